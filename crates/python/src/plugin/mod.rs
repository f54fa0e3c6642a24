//! Policies, prefetchers and coordinators that are Python objects.

mod blocks;
mod coordinator;
mod host;
mod loan;
mod object;
mod policy;
mod prefetcher;
mod residents;
mod shadows;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use blocks::Extent;
pub use coordinator::{
    Completion, Evictions, IdlePlan, Load, Plan, Reply, RequestAbove, Server, ServerRead, ServerWrite,
    Shadow, Site, WritePlan,
};
pub use host::Host;
pub use object::Setup;
use pfcsim_cache::GRACE;
use pfcsim_core::{Component, Param, ParamKind, intern};
use pfcsim_sim::Plugin;
pub use policy::Access;
pub use prefetcher::{Prefetches, Read};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
pub use residents::Residents;

use self::coordinator::PythonCoordinator;
use self::object::{Maker, Object};

/// Each a `Plugin` of `_plugins.py`.
pub type Registered<'py> = Vec<Bound<'py, PyAny>>;

#[derive(FromPyObject)]
struct Description {
    key: String,
    name: String,
    version: Option<String>,
    grace: bool,
    takes_demotions: bool,
    needs_rehearsal: bool,
    /// The parameters that are lengths in blocks.
    lengths: Vec<String>,
}

pub fn plugins(registered: Registered<'_>, host: &Host) -> PyResult<Vec<Plugin>> {
    registered.into_iter().map(|registration| plugin(registration, host)).collect()
}

fn plugin(registration: Bound<'_, PyAny>, host: &Host) -> PyResult<Plugin> {
    let Description { key, name, version, grace, takes_demotions, needs_rehearsal, lengths } =
        registration.extract()?;
    let params = declared(grace, lengths);
    let component = Component { name: intern(&name), summary: "", source: "", params };
    let maker = Arc::new(Maker { registration: registration.unbind(), grace, host: host.clone() });
    let checker = maker.clone();
    let plugin = match key.as_str() {
        "policy" => Plugin::of_policy(component, move |params, setup| {
            Ok(Object::<policy::Hooks>::new(&maker, params, setup))
        }),
        "prefetch" => Plugin::of_prefetcher(component, move |params, setup| {
            Ok(Object::<prefetcher::Hooks>::new(&maker, params, setup))
        }),
        "coordinator" => Plugin::of_coordinator(component, move |params, setup| {
            Ok(PythonCoordinator::new(Object::new(&maker, params, setup), takes_demotions, needs_rehearsal))
        }),
        _ => return Err(PyValueError::new_err(format!("`{key}` takes no plug-ins"))),
    };
    let plugin = plugin.with_check(Arc::new(move |spec| checker.check(spec)));
    Ok(version.into_iter().fold(plugin, Plugin::with_version))
}

/// The parameters that the simulator must know of. Each different list is kept once, for good.
fn declared(grace: bool, lengths: Vec<String>) -> &'static [Param] {
    type Lists = BTreeMap<(bool, Vec<String>), &'static [Param]>;
    static LISTS: Mutex<Lists> = Mutex::new(BTreeMap::new());
    let mut lists = LISTS.lock().unwrap_or_else(PoisonError::into_inner);
    lists.entry((grace, lengths)).or_insert_with_key(|(_, lengths)| {
        let length = |name: &String| Param::new(intern(name), ParamKind::Text, "", "").in_blocks();
        lengths.iter().map(length).chain(grace.then_some(GRACE)).collect::<Vec<_>>().leak()
    })
}
