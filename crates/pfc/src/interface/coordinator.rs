use pfcsim_core::Result;

use super::events::{Completion, Evictions, Reply, RequestAbove, Server, ServerRead, ServerWrite};
use super::plans::{IdlePlan, Plan, WritePlan};
use super::site::Site;

/// Adjusts how a server treats the requests of the level above. One instance serves one server.
///
/// A hook that is left at its default costs next to nothing.
pub trait Coordinator {
    /// Called once per read, before the server sees it. An untouched `plan` changes nothing.
    fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan);

    /// Called once, before the first request; and again after a [rehearsal](Self::needs_rehearsal).
    fn on_attach(&mut self, _site: &Site) {}

    /// Called once per write, after the server has seen it.
    fn on_write(&mut self, _write: &ServerWrite<'_>, _plan: &mut WritePlan) {}

    /// The server answers a read or a write.
    fn on_reply(&mut self, _reply: &Reply) {}

    /// A read or write that the server sent below is done.
    fn on_complete(&mut self, _completion: &Completion) {}

    /// Blocks have left the server's cache.
    fn on_evict(&mut self, evictions: &Evictions<'_>) {
        evictions.is_heard.set(false);
    }

    /// Something below could start a request at once, and all else that is due at this instant has
    /// happened. It is called again for as long as that holds and it asks for blocks.
    fn on_idle(&mut self, _server: &Server<'_>, plan: &mut IdlePlan) {
        plan.is_heard = false;
    }

    /// Whether the level above sends down the clean blocks that it evicts. Asked once.
    fn takes_demotions(&self) -> bool {
        false
    }

    /// Whether the whole run is first made once with this instance, and not reported. It then knows the future,
    /// so reports treat it as a reference and never as the best. Asked once.
    fn needs_rehearsal(&self) -> bool {
        false
    }

    /// The level above gets a request. For a protocol that runs at both ends: a server alone cannot see this.
    fn on_request_above(&mut self, request: &RequestAbove<'_>) {
        request.is_heard.set(false);
    }

    /// Blocks have left the cache above. As with [`on_request_above`](Self::on_request_above), the news
    /// takes no time on the link.
    fn on_evict_above(&mut self, evictions: &Evictions<'_>) {
        evictions.is_heard.set(false);
    }

    /// Named counts for the results, such as how often each rule fired.
    fn counters(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    /// Whether one of its [`counters`](Self::counters) is a running total, from which a warm-up's part is
    /// subtracted. A size is not.
    fn accumulates(&self, _counter: &str) -> bool {
        true
    }

    /// Named quantities as they stand now, for charts over time.
    fn gauges(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// Asked every few thousand requests and at the end. An error ends the run.
    fn status(&self) -> Result<()> {
        Ok(())
    }
}
