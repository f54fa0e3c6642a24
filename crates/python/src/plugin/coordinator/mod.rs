//! A coordinator in Python.

mod events;
mod plans;
mod site;

pub use events::{Completion, Evictions, Load, Reply, RequestAbove, Server, ServerRead, ServerWrite};
use pfcsim_core::Result;
use pfcsim_pfc::Coordinator;
pub use plans::{IdlePlan, Plan, WritePlan};
use pyo3::intern;
use pyo3::prelude::*;
pub use site::{Shadow, Site};

use super::loan::{Loan, Subject};
use super::object::{Method, Object};
use super::shadows::Shadows;

const NO_ANSWER: &str = "None and change the plan that it is given";

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Hooks {
    /// `on_read` is looked up in it at each call, since an object may replace its own.
    object: Py<PyAny>,
    on_read: Method,
    on_attach: Option<Method>,
    on_write: Option<Method>,
    on_reply: Option<Method>,
    on_complete: Option<Method>,
    on_evict: Option<Method>,
    on_idle: Option<Method>,
    on_request_above: Option<Method>,
    on_evict_above: Option<Method>,
    counters: Option<Method>,
    gauges: Option<Method>,
}

/// Has the trait's defaults, by which a coordinator says that it need not be called again.
struct Deaf;

impl Coordinator for Deaf {
    fn on_read(&mut self, _: &pfcsim_pfc::ServerRead<'_>, _: &mut pfcsim_pfc::Plan) {}
}

pub struct PythonCoordinator {
    object: Object<Hooks>,
    takes_demotions: bool,
    needs_rehearsal: bool,
    shadows: Shadows,
}

impl PythonCoordinator {
    pub fn new(object: Object<Hooks>, takes_demotions: bool, needs_rehearsal: bool) -> Self {
        Self { object, takes_demotions, needs_rehearsal, shadows: Shadows::default() }
    }

    fn call<T>(
        &self,
        select: impl FnOnce(&Hooks) -> Option<&Method>,
        call: impl FnOnce(Python<'_>, &Method) -> PyResult<T>,
    ) -> Option<T> {
        self.object.call(select, |py, method| self.shadows.lend(|| call(py, method)))
    }

    /// Returns whether the object has heard.
    fn tell<T>(
        &self,
        select: impl FnOnce(&Hooks) -> Option<&Method>,
        event: impl FnOnce(Python<'_>) -> PyResult<Bound<'_, T>>,
    ) -> bool {
        self.call(select, |py, method| method.call.call1(py, (event(py)?.into_any(),)).map(drop)).is_some()
    }
}

impl Coordinator for PythonCoordinator {
    fn on_read(&mut self, read: &pfcsim_pfc::ServerRead<'_>, plan: &mut pfcsim_pfc::Plan) {
        let Some(Hooks { object, .. }) = self.object.hooks() else { return };
        self.call(
            |hooks| Some(&hooks.on_read),
            |py, method| {
                Loan::during(Subject::ServerRead(read), |loan| {
                    let answer = Bound::new(py, Plan::new(loan, read.extent().volume(), plan.clone()))?;
                    let arguments = (ServerRead::new(py, loan, read)?, &answer);
                    method.no_answer(
                        &object.bind(py).call_method1(intern!(py, "on_read"), arguments)?,
                        NO_ANSWER,
                    )?;
                    plan.clone_from(&answer.try_borrow()?.plan);
                    Ok(())
                })
            },
        );
    }

    fn on_attach(&mut self, site: &pfcsim_pfc::Site) {
        let site = Site::new(site, &mut self.shadows);
        self.tell(|hooks| hooks.on_attach.as_ref(), |py| Bound::new(py, site));
    }

    fn on_write(&mut self, write: &pfcsim_pfc::ServerWrite<'_>, plan: &mut pfcsim_pfc::WritePlan) {
        self.call(
            |hooks| hooks.on_write.as_ref(),
            |py, method| {
                Loan::during(Subject::ServerWrite(write), |loan| {
                    let answer = Bound::new(py, WritePlan::new(loan))?;
                    let arguments = (ServerWrite::new(py, loan, write)?, &answer);
                    method.no_answer(&method.call.bind(py).call1(arguments)?, NO_ANSWER)?;
                    plan.clone_from(&answer.try_borrow()?.plan);
                    Ok(())
                })
            },
        );
    }

    fn on_reply(&mut self, reply: &pfcsim_pfc::Reply) {
        self.tell(|hooks| hooks.on_reply.as_ref(), |py| Reply::new(py, reply));
    }

    fn on_complete(&mut self, completion: &pfcsim_pfc::Completion) {
        self.tell(|hooks| hooks.on_complete.as_ref(), |py| Completion::new(py, completion));
    }

    fn on_evict(&mut self, evictions: &pfcsim_pfc::Evictions<'_>) {
        if !self.tell(|hooks| hooks.on_evict.as_ref(), |py| Evictions::new(py, evictions)) {
            Deaf.on_evict(evictions);
        }
    }

    fn on_idle(&mut self, server: &pfcsim_pfc::Server<'_>, plan: &mut pfcsim_pfc::IdlePlan) {
        let heard = self.call(
            |hooks| hooks.on_idle.as_ref(),
            |py, method| {
                Loan::during(Subject::Server(server), |loan| {
                    let answer = Bound::new(py, IdlePlan::new(loan, plan.clone()))?;
                    let arguments = (Server::new(loan, server), &answer);
                    method.no_answer(&method.call.bind(py).call1(arguments)?, NO_ANSWER)?;
                    plan.clone_from(&answer.try_borrow()?.plan);
                    Ok(())
                })
            },
        );
        if heard.is_none() {
            Deaf.on_idle(server, plan);
        }
    }

    fn takes_demotions(&self) -> bool {
        self.takes_demotions
    }

    fn needs_rehearsal(&self) -> bool {
        self.needs_rehearsal
    }

    fn on_request_above(&mut self, request: &pfcsim_pfc::RequestAbove<'_>) {
        if !self.tell(|hooks| hooks.on_request_above.as_ref(), |py| RequestAbove::new(py, request)) {
            Deaf.on_request_above(request);
        }
    }

    fn on_evict_above(&mut self, evictions: &pfcsim_pfc::Evictions<'_>) {
        if !self.tell(|hooks| hooks.on_evict_above.as_ref(), |py| Evictions::new(py, evictions)) {
            Deaf.on_evict_above(evictions);
        }
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        self.shadows.lend(|| self.object.named(|hooks| hooks.counters.as_ref(), "whole numbers from 0"))
    }

    fn gauges(&self) -> Vec<(&'static str, f64)> {
        self.shadows.lend(|| self.object.named(|hooks| hooks.gauges.as_ref(), "numbers"))
    }

    /// A shadow's failure first, since the coordinator's may follow from it.
    fn status(&self) -> Result<()> {
        self.shadows.status().and(self.object.outcome())
    }
}
