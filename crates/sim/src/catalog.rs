use pfcsim_core::Component;

/// All the components of one kind.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// The scenario key that takes them.
    pub key: &'static str,
    pub title: &'static str,
    pub components: fn() -> Vec<&'static Component>,
}

impl Kind {
    /// Cheaper than `components`, which parses every drive model.
    pub fn names(&self) -> Vec<&'static str> {
        match self.key {
            "disk" => pfcsim_disk::drive_model_names().collect(),
            _ => (self.components)().into_iter().map(|component| component.name).collect(),
        }
    }
}

/// Every kind of component, for `list`, `--help` and the manual.
pub fn catalog() -> [Kind; 9] {
    let kind = |key, title, components| Kind { key, title, components };
    [
        kind("system", "Systems", || crate::systems::systems().collect()),
        kind("prefetch", "Prefetchers", || pfcsim_cache::prefetchers().collect()),
        kind("policy", "Replacement policies", || pfcsim_cache::policies().collect()),
        kind("coordinator", "Coordinators", || pfcsim_pfc::coordinators().collect()),
        kind("scheduler", "I/O schedulers", || pfcsim_disk::schedulers().collect()),
        kind("disk", "Drives", || pfcsim_disk::drive_models().collect()),
        kind("layout", "Layouts of files", || pfcsim_disk::layouts().collect()),
        kind("network", "Networks", || crate::network::network_models().collect()),
        kind("format", "Trace formats", || pfcsim_trace::formats().collect()),
    ]
}
