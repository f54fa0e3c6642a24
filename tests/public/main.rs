//! The library as a program outside the workspace sees it: nothing here names another crate of ours.

// Our own components, compiled again against the public crate. They import from the root.
#[path = "../../crates/pfc/src/adaptive/mod.rs"]
mod adaptive;
#[path = "../../crates/pfc/src/after_reply.rs"]
mod after_reply;
#[path = "../../crates/cache/src/prefetch/leap.rs"]
mod leap;
#[path = "../../crates/cache/src/policy/lecar.rs"]
mod lecar;
#[path = "../../crates/pfc/src/oracle/mod.rs"]
mod oracle;
#[path = "../../crates/pfc/src/promote.rs"]
mod promote;
#[path = "../../crates/cache/src/policy/w_tinylfu.rs"]
mod w_tinylfu;
#[path = "../../crates/cache/src/prefetch/zfetch.rs"]
mod zfetch;

mod erratic;
mod hooks;
mod own_components;
mod plugins;
mod released;

use pfcsim::*;

fn scenario(settings: &str) -> Scenario {
    let mut scenario = Scenario::new();
    for (key, value) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        scenario.set(key, value).unwrap();
    }
    scenario
}
