//! The link between two levels: α per request and reply, β per block, and an optional bandwidth limit.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use pfcsim_core::{BusyTime, Component, Error, Param, ParamKind, Result, ServiceTimes, Spec, Time, text};
use serde::Deserialize;
use toml::Spanned;

const BUILT_IN: [(&str, &str); 4] = [
    ("lan2008", include_str!("../networks/lan2008.toml")),
    ("10gbe", include_str!("../networks/10gbe.toml")),
    ("rdma", include_str!("../networks/rdma.toml")),
    ("none", include_str!("../networks/none.toml")),
];

const NETWORK: Component = Component {
    name: "network",
    summary: "",
    source: "",
    params: &[
        Param::new("alpha_ms", ParamKind::Real(0.0, 1e6), "0", "the fixed cost of one request and its reply"),
        Param::new("beta_ms", ParamKind::Real(0.0, 1e6), "0", "the cost of each block carried"),
        Param::new(
            "bandwidth_mb_per_s",
            ParamKind::Real(0.0, 1e9),
            "0",
            "the limit in each direction, shared by all clients; 0 for none",
        ),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelFile {
    version: Option<Spanned<u32>>,
    #[serde(default)]
    summary: String,
    #[serde(default)]
    source: String,
    #[serde(default)]
    validated: bool,
    parameters: BTreeMap<Spanned<String>, f64>,
}

/// A network with every parameter checked.
#[derive(Clone, Debug)]
pub(crate) struct NetworkModel {
    /// With every effective parameter.
    pub spec: Spec,
    /// Whether its file says that it was measured.
    pub validated: bool,
    alpha: Time,
    beta: Time,
    bandwidth_mb_per_s: f64,
}

impl NetworkModel {
    /// A built-in name or a TOML file's path, with `:key=value` overrides.
    pub fn resolve(spec: &Spec) -> Result<Self> {
        let text = match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(&spec.name)) {
            Some(&(_, text)) => text.to_owned(),
            None if spec.is_path() => text::read(Path::new(&spec.name))?,
            None => return Err(Error::unknown("network", &spec.name, BUILT_IN.map(|(name, _)| name))),
        };
        let (file, defaults) = parse(&spec.name, &text)?;
        let overridden = spec.params.iter().fold(defaults, |all, (key, value)| all.with(key, value));
        let params = NETWORK.resolve(&overridden)?;
        Ok(Self {
            spec: Spec { name: spec.name.clone(), ..params.spec().clone() },
            validated: file.validated,
            alpha: Time::from_ms(params.real("alpha_ms")),
            beta: Time::from_ms(params.real("beta_ms")),
            bandwidth_mb_per_s: params.real("bandwidth_mb_per_s"),
        })
    }
}

/// The file, and its parameters as a spec.
fn parse(name: &str, text: &str) -> Result<(ModelFile, Spec)> {
    let file: ModelFile = text::parse_toml(name, text)?;
    let fault = |at: usize, cause: String| {
        Error::data(format_args!("{name}:{}: {cause}", text::line_at(text.as_bytes(), at)))
    };
    if let Some(version) = file.version.as_ref().filter(|version| *version.get_ref() != 1) {
        return Err(fault(
            version.span().start,
            format!("this pfcsim reads version 1, not {}", version.get_ref()),
        ));
    }
    let mut spec = Spec::named(name);
    for (key, value) in &file.parameters {
        spec = spec.with(key.get_ref(), value);
        NETWORK.resolve(&spec).map_err(|error| fault(key.span().start, error.to_string()))?;
    }
    if spec.get("alpha_ms").is_none() {
        return Err(Error::data("`alpha_ms` is missing from [parameters]").at(name));
    }
    Ok((file, spec))
}

/// The built-in networks, each with its own values as its parameters' defaults.
pub(crate) fn network_models() -> impl Iterator<Item = &'static Component> {
    static MODELS: LazyLock<[Component; BUILT_IN.len()]> = LazyLock::new(|| {
        BUILT_IN.map(|(name, text)| {
            let (file, spec) = parse(name, text).expect("the built-in models are valid");
            let own = |param: &Param| {
                param
                    .with_default(spec.get(param.name).map_or(param.default, |value| value.to_owned().leak()))
            };
            let params = NETWORK.params.iter().map(own).collect::<Vec<_>>().leak();
            Component { name, summary: file.summary.leak(), source: file.source.leak(), params }
        })
    });
    MODELS.iter()
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Direction {
    Down,
    Up,
}

/// One link in use. Each direction carries its blocks in order of arrival.
#[derive(Default)]
pub(crate) struct Link {
    /// Half of α each way.
    latency: [Time; 2],
    beta: Time,
    /// Zero without a limit.
    wire_ns_per_block: f64,
    free_at: [Time; 2],
    pub busy: [BusyTime; 2],
    pub times_on_wire: [ServiceTimes; 2],
    pub messages: u64,
    pub blocks: u64,
}

impl Link {
    pub fn new(model: &NetworkModel, block_bytes: u64) -> Self {
        let down = Time::from_ns(model.alpha.ns() / 2);
        let limit = model.bandwidth_mb_per_s;
        let wire_ns_per_block = if limit > 0.0 { block_bytes as f64 * 1e3 / limit } else { 0.0 };
        Self { latency: [down, model.alpha - down], beta: model.beta, wire_ns_per_block, ..Self::default() }
    }

    #[inline]
    pub fn count(&mut self, blocks: u32) {
        self.messages += 1;
        self.blocks += u64::from(blocks);
    }

    /// Forgets how busy it was before `now`.
    pub fn measure_time_from(&mut self, now: Time) {
        for (busy, free_at) in self.busy.iter_mut().zip(self.free_at) {
            *busy = BusyTime::since(now);
            busy.add(now, free_at);
        }
    }

    /// When a message of `blocks`, sent `now`, arrives, and for how long it waited for the wire.
    #[inline]
    pub fn carry(&mut self, now: Time, direction: Direction, blocks: u32) -> (Time, Time) {
        let way = direction as usize;
        let cost = self.beta * blocks.into();
        if self.wire_ns_per_block == 0.0 || blocks == 0 {
            return (now + cost + self.latency[way], Time::ZERO);
        }
        let on_wire = Time::from_ns((self.wire_ns_per_block * f64::from(blocks) + 0.5) as u64);
        let start = now.max(self.free_at[way]);
        self.free_at[way] = start + on_wire;
        self.busy[way].add(start, start + on_wire);
        self.times_on_wire[way].add(on_wire);
        // β and the limit describe the same transfer, so the slower one counts.
        (start + cost.max(on_wire) + self.latency[way], start - now)
    }
}
