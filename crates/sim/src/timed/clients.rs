//! Which clients the traces make, and which of their volumes are the same data.

use std::collections::{BTreeMap, BTreeSet};

use pfcsim_core::{Block, Error, Request, Result};
use pfcsim_trace::{Footprint, Trace};
use rustc_hash::FxHashMap;

use super::addressing::Addressing;
use crate::Scenario;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Split {
    #[default]
    None,
    Volume,
    Process,
}

impl Split {
    /// What tells the request's client from the others of its trace.
    #[inline]
    fn label(self, request: &Request) -> u32 {
        match self {
            Self::None => 0,
            Self::Volume => request.start.volume(),
            Self::Process => request.process,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Data {
    PerTrace,
    Shared,
    Separate,
}

/// Each costs a few kilobytes before it has cached anything.
const MAX_CLIENTS: usize = 100_000;

pub(super) struct ClientInfo {
    pub name: String,
    pub trace: usize,
    pub footprint: u64,
    has_ids: bool,
    /// If its trace records no volumes, the one that all its requests are reported under.
    only_volume: Option<u32>,
}

impl ClientInfo {
    fn new(name: String, index: usize, trace: &Trace) -> Result<Self> {
        let (footprint, has_ids) = (trace.survey()?.footprint_blocks, trace.info().has_ids);
        Ok(Self { name, trace: index, footprint, has_ids, only_volume: None })
    }
}

#[derive(Default)]
pub(super) struct Population {
    pub clients: Vec<ClientInfo>,
    /// The number and length of each volume that the servers see.
    pub volumes: Vec<(u32, u64)>,
    pub footprint: u64,
    pub addressing: Addressing,
    /// For each of `volumes`: what its trace calls it, and whose it is.
    volume_names: Vec<(String, usize)>,
    /// The name of each owner of volumes; none if there is one.
    owners: Vec<String>,
    split: Split,
    /// From a trace, a label and one of that trace's volumes to the client and the servers' volume.
    /// Empty if there is one trace, unsplit.
    routes: FxHashMap<(u32, u32, u32), (u32, u32)>,
}

impl Population {
    /// `scenario` tells where the settings at fault were given.
    pub fn new(scenario: &Scenario, traces: &[Trace], split: Split, data: Data) -> Result<Self> {
        let mut population = Self { split, ..Self::default() };
        if let ([trace], Split::None) = (traces, split) {
            let survey = trace.survey()?;
            population.footprint = survey.footprint_blocks;
            population.volumes = survey.volumes.iter().map(|volume| (volume.number, volume.blocks)).collect();
            population.volume_names = survey.volumes.iter().map(|volume| (volume.name.clone(), 0)).collect();
            let client = ClientInfo::new(trace.info().name.clone(), 0, trace)?;
            let only_volume = (!trace.info().has_volumes).then_some(population.volumes[0].0);
            population.clients.push(ClientInfo { only_volume, ..client });
            return Ok(population);
        }
        let mut numbers = BTreeMap::new();
        for (index, trace) in traces.iter().enumerate() {
            population.add(scenario, index, trace, data, &mut numbers)?;
        }
        population.measure_footprints(traces, data)?;
        if let [only] = traces {
            // What tells the clients of one trace apart is enough.
            for client in &mut population.clients {
                client.name.drain(..=only.info().name.len());
            }
        }
        population.owners = distinct(match data {
            Data::Shared => Vec::new(),
            Data::PerTrace => traces.iter().map(|trace| trace.info().name.clone()).collect(),
            Data::Separate => population.clients.iter().map(|client| client.name.clone()).collect(),
        });
        Ok(population)
    }

    /// Of one of the servers' volumes.
    pub fn volume_name(&self, volume: u32) -> String {
        let known = self.volumes.binary_search_by_key(&volume, |&(number, _)| number).ok();
        match known.map(|index| &self.volume_names[index]) {
            Some((name, owner)) if self.owners.len() > 1 => format!("{name} of {}", self.owners[*owner]),
            Some((name, _)) => name.clone(),
            None => volume.to_string(),
        }
    }

    /// The volume that every request is reported under, if there is one.
    pub fn only_volume(&self) -> Option<u32> {
        match (&self.volumes[..], &self.clients[..]) {
            ([(only, _)], _) => Some(*only),
            (_, [only]) => only.only_volume,
            _ => None,
        }
    }

    pub fn has_ids(&self, client: u32) -> bool {
        self.clients[client as usize].has_ids
    }

    /// The client that issues `request` of a trace, and the volume to report it under. Makes it what L1 sees.
    /// `None` if the first pass did not see the like.
    #[inline]
    pub fn route(&self, trace: usize, request: &mut Request) -> Option<(u32, u32)> {
        let mut client = 0;
        if !self.routes.is_empty() {
            let volume;
            (client, volume) =
                *self.routes.get(&(trace as u32, self.split.label(request), request.start.volume()))?;
            request.start = Block::new(volume, request.start.offset());
        }
        let volume = self.clients[client as usize].only_volume.unwrap_or(request.start.volume());
        self.addressing.issue(request);
        Some((client, volume))
    }

    /// Adds the clients of one trace. `numbers` has the servers' volume for each owner and name.
    fn add(
        &mut self,
        scenario: &Scenario,
        index: usize,
        trace: &Trace,
        data: Data,
        numbers: &mut BTreeMap<(usize, String), u32>,
    ) -> Result<()> {
        let (survey, name) = (trace.survey()?, &trace.info().name);
        let uses = self.volumes_and_labels(scenario, trace)?;
        let volume = |number| {
            let at = survey.volumes.binary_search_by_key(&number, |volume| volume.number);
            at.map(|at| &survey.volumes[at]).map_err(|_| changed(trace))
        };
        let mut clients = BTreeMap::new();
        for label in uses.iter().map(|&(_, label)| label).collect::<BTreeSet<_>>() {
            let name = match self.split {
                Split::None => name.clone(),
                Split::Volume => format!("{name} volume {}", volume(label)?.name),
                Split::Process => format!("{name} process {label}"),
            };
            clients.insert(label, self.clients.len());
            self.clients.push(ClientInfo::new(name, index, trace)?);
        }
        for (number, label) in uses {
            let (client, volume) = (clients[&label], volume(number)?);
            let owner = match data {
                Data::Shared => 0,
                Data::PerTrace => index,
                Data::Separate => client,
            };
            let next = numbers.len() as u32;
            let global = *numbers.entry((owner, volume.name.clone())).or_insert(next);
            match self.volumes.get_mut(global as usize) {
                Some((_, blocks)) => *blocks = volume.blocks.max(*blocks),
                None => {
                    self.volumes.push((global, volume.blocks));
                    self.volume_names.push((volume.name.clone(), owner));
                }
            }
            if !trace.info().has_volumes {
                self.clients[client].only_volume.get_or_insert(global);
            }
            self.routes.insert((index as u32, label, number), (client as u32, global));
        }
        if self.clients.len() > MAX_CLIENTS {
            let cause = format_args!("{name} brings the clients above the limit of {MAX_CLIENTS}");
            return Err(Error::usage(cause).at(scenario.place("split_by")));
        }
        if self.volumes.len() > Block::VOLUMES as usize {
            let cause = format_args!("the clients have more than the limit of {} volumes", Block::VOLUMES);
            return Err(Error::usage(cause).at(scenario.place("data")));
        }
        Ok(())
    }

    /// Each volume of `trace` with each label that uses it.
    fn volumes_and_labels(&self, scenario: &Scenario, trace: &Trace) -> Result<BTreeSet<(u32, u32)>> {
        let survey = trace.survey()?;
        let numbers = survey.volumes.iter().map(|volume| volume.number);
        match self.split {
            Split::None => Ok(numbers.map(|number| (number, 0)).collect()),
            Split::Volume if trace.info().has_volumes => Ok(numbers.map(|number| (number, number)).collect()),
            Split::Process if trace.info().has_processes => {
                let (mut uses, mut requests) = (BTreeSet::new(), trace.requests()?);
                while let batch @ [_, ..] = requests.next_batch()? {
                    uses.extend(batch.iter().map(|request| (request.start.volume(), request.process)));
                }
                Ok(uses)
            }
            split => {
                let what = if split == Split::Volume { "volumes" } else { "processes" };
                let cause = format_args!("{} records no {what}", trace.info().name);
                Err(Error::usage(cause).at(scenario.place("split_by")))
            }
        }
    }

    fn measure_footprints(&mut self, traces: &[Trace], data: Data) -> Result<()> {
        if self.split == Split::None && data != Data::Shared {
            self.footprint = self.clients.iter().map(|client| client.footprint).sum();
            return Ok(());
        }
        let (mut all, mut each) = (Footprint::new(), vec![Footprint::new(); self.clients.len()]);
        for (index, trace) in traces.iter().enumerate() {
            let mut requests = trace.requests()?;
            while let batch @ [_, ..] = requests.next_batch()? {
                for mut request in batch.iter().copied() {
                    let (client, _) = self.route(index, &mut request).ok_or_else(|| changed(trace))?;
                    if each[client as usize].insert(request.extent()) > 0 {
                        all.insert(request.extent());
                    }
                }
            }
        }
        self.footprint = all.len();
        self.clients.iter_mut().zip(each).for_each(|(client, footprint)| client.footprint = footprint.len());
        Ok(())
    }
}

/// Numbers the names if any comes twice.
fn distinct(names: Vec<String>) -> Vec<String> {
    if names.iter().collect::<BTreeSet<_>>().len() == names.len() {
        return names;
    }
    (1..).zip(names).map(|(number, name): (u32, _)| format!("{name} ({number})")).collect()
}

pub(super) fn changed(trace: &Trace) -> Error {
    Error::data("the trace changed while it was being read").at(&trace.info().name)
}
