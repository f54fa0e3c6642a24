use pfcsim_cache::StackDistances;
use pfcsim_core::Result;

use super::pass::read_through;
use super::{CurvePoint, MissCurve, idle_settings, one_trace, trace_settings, warmup_requests};
use crate::traces::summarize;
use crate::warmup::Warmup;
use crate::{Mode, Progress, SCHEMA, Scenario, TraceCache, VERSION};

/// The misses of LRU at every size, from one pass over the scenario's trace.
pub fn miss_curve(scenario: &Scenario, cache: &TraceCache, progress: Progress<'_>) -> Result<MissCurve> {
    let settings = one_trace(&*scenario.with_parameters(Mode::Cache)?)?;
    let trace = settings.open(cache)?.remove(0);
    let mut distances = StackDistances::default();
    let warmup = Warmup::of(scenario)?;
    let warmup_requests = warmup_requests(warmup.as_ref(), &trace)?;
    let (counts, fingerprint) = read_through(&trace, warmup_requests, progress, |requests, ends_warmup| {
        distances.extend(requests);
        if ends_warmup {
            distances.restart_counters();
        }
        Ok(())
    })?;
    warmup
        .iter()
        .try_for_each(|warmup| warmup.check(warmup_requests, counts.requests - counts.skipped_writes))?;
    let accesses = distances.accesses();
    let point = |(size_blocks, misses)| CurvePoint {
        size_blocks,
        misses,
        miss_ratio: misses as f64 / accesses.max(1) as f64,
    };
    let mut notices = idle_settings(&settings);
    notices.extend(settings.doubts(scenario, std::slice::from_ref(&trace), [], false)?);
    Ok(MissCurve {
        schema: SCHEMA,
        pfcsim: VERSION.to_owned(),
        scenario: trace_settings(&settings, &trace, warmup.as_ref()),
        warmup_requests,
        trace: summarize(&settings, [(&trace, &counts, fingerprint)], distances.footprint(), &mut notices),
        accesses,
        points: distances.curve().map(point).collect(),
        notices,
    })
}
