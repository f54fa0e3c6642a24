//! The drives of an array with their queues. One takes memory from its first request on.

use std::ops::{Index, IndexMut};

use pfcsim_core::{Params, Result, Time};

use crate::commands::Commands;
use crate::model::Kind;
use crate::queue::Queue;
use crate::scheduler::{self, Build, Queues, Scheduler};
use crate::{Drive, DriveModel};

/// One drive and what stands before it.
pub(crate) struct Unit {
    pub drive: Drive,
    pub scheduler: Box<dyn Scheduler>,
    pub queues: Queues,
    /// The queue inside the drive, if it has one.
    pub commands: Option<Commands>,
    /// The requests that the drive has taken, with those that wait inside it.
    pub in_service: usize,
    /// How many of the array's latest requests came here.
    pub recent: u32,
    /// While it is busy, the time up to which that has been counted.
    pub counted_until: Time,
    pub timer: Option<Time>,
    pub changed: bool,
    pub congested: bool,
    pub full: bool,
}

impl Unit {
    #[inline]
    pub fn outstanding(&self) -> usize {
        self.in_service + self.queues[0].len() + self.queues[1].len()
    }

    #[inline]
    pub fn can_take(&self, held_requests: usize) -> bool {
        self.in_service < held_requests && self.queues.iter().any(|queue| !queue.is_empty())
    }
}

pub(crate) struct Units {
    units: Vec<Option<Box<Unit>>>,
    model: DriveModel,
    scheduler: (Build, Params),
    max_merged_sectors: u32,
}

impl Units {
    pub fn new(model: &DriveModel, scheduler: &Params, drives: u32, max_merged_sectors: u32) -> Result<Self> {
        Ok(Self {
            units: (0..drives).map(|_| None).collect(),
            model: model.clone(),
            scheduler: scheduler::select(scheduler.spec())?,
            max_merged_sectors,
        })
    }

    /// The unit of `drive`, new if it has had no request.
    #[inline]
    pub fn start(&mut self, drive: usize) -> &mut Unit {
        self.units[drive].get_or_insert_with(|| {
            let scheduler = (self.scheduler.0)(&self.scheduler.1);
            let queue = || Queue::new(self.max_merged_sectors, scheduler.front_merges());
            Box::new(Unit {
                drive: Drive::new(&self.model, drive as u32),
                queues: [queue(), queue()],
                scheduler,
                commands: match self.model.kind() {
                    Kind::Hdd(model) if model.queue_depth > 1 => Some(Commands::new(model)),
                    _ => None,
                },
                in_service: 0,
                recent: 0,
                counted_until: Time::ZERO,
                timer: None,
                changed: false,
                congested: false,
                full: false,
            })
        })
    }

    #[inline]
    pub fn get(&self, drive: usize) -> Option<&Unit> {
        self.units[drive].as_deref()
    }
}

impl Index<usize> for Units {
    type Output = Unit;

    #[inline]
    fn index(&self, drive: usize) -> &Unit {
        self.get(drive).expect("the drive has had a request")
    }
}

impl IndexMut<usize> for Units {
    #[inline]
    fn index_mut(&mut self, drive: usize) -> &mut Unit {
        self.units[drive].as_deref_mut().expect("the drive has had a request")
    }
}
