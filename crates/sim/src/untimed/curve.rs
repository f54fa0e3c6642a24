use pfcsim_cache::StackDistances;
use pfcsim_core::Result;

use super::pass::TURN_ALONE;
use super::sample::Sampling;
use super::turns::{Cuts, View, read_turns};
use super::{CurvePoint, MissCurve, idle_settings, one_trace, trace_settings, warmup_requests};
use crate::traces::summarize;
use crate::warmup::Warmup;
use crate::{Mode, Progress, SCHEMA, Scenario, TraceCache, VERSION};

/// The misses of LRU at every size, from one pass over the scenario's trace. If that is a pipe, no pass can follow.
pub fn miss_curve(scenario: &Scenario, cache: &TraceCache, progress: Progress<'_>) -> Result<MissCurve> {
    let settings = one_trace(&*scenario.with_parameters(Mode::Cache)?)?;
    let sampling = Sampling::of(scenario, false, settings.options.block_bytes, settings.options.seed)?;
    let (warmup, trace) = (Warmup::of(scenario)?, settings.open(cache)?.remove(0));
    let warmup_requests = warmup_requests(warmup.as_ref(), &trace)?;
    let doubts = settings.doubts(scenario, std::slice::from_ref(&trace), [], sampling.is_some())?;

    let (mut distances, mut views) = (StackDistances::default(), [View::new(sampling)]);
    views[0].keeps_requests = true;
    let cuts = Cuts { warmup: warmup_requests, between_points: None, turn_blocks: TURN_ALONE };
    trace.expect_last_pass();
    let met = read_turns(&trace, &mut views, cuts, progress, &mut |turn| {
        distances.extend(&turn.parts[0].requests);
        if turn.ends_warmup {
            distances.restart_counters();
        }
        Ok(())
    })?;
    let all = met.counts.delivered();
    warmup.iter().try_for_each(|warmup| warmup.check(warmup_requests, all))?;

    let (simulated, footprint) = (distances.accesses(), distances.footprint());
    let accesses = sampling.map_or(simulated, |_| met.accesses);
    let enlarge = |blocks| sampling.map_or(blocks, |sampling| sampling.enlarge(blocks));
    let point = |(size, misses)| {
        let misses = enlarge(misses).min(accesses);
        CurvePoint { size_blocks: enlarge(size), misses, miss_ratio: misses as f64 / accesses.max(1) as f64 }
    };
    let mut points: Vec<CurvePoint> = distances.curve().map(point).collect();
    points.dedup_by_key(|point| point.misses);
    let estimates = sampling.map(|sampling| sampling.notices(footprint, None)).unwrap_or_default();
    let mut notices = [estimates, idle_settings(&settings), doubts].concat();
    Ok(MissCurve {
        schema: SCHEMA,
        pfcsim: VERSION.to_owned(),
        scenario: trace_settings(&settings, &trace, warmup.as_ref(), sampling),
        trace: summarize(
            &settings,
            [(&trace, &met.counts, met.fingerprint)],
            enlarge(footprint),
            &mut notices,
        ),
        warmup_requests,
        sample: sampling.map(|sampling| sampling.result(simulated, footprint)),
        accesses,
        points,
        notices,
    })
}
