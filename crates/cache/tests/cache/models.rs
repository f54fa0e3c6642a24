//! The policies against naive models that follow the papers' definitions word by word.

use std::collections::HashMap;

use pfcsim_cache::StackDistances;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::replay::{counters, hits, reads};

/// Evicts the block of lowest `value`, given its id, the times of its references since it entered,
/// and the time now.
fn by_value<V: PartialOrd>(
    size: usize,
    trace: &[u64],
    value: impl Fn(u64, &[usize], usize) -> V,
) -> Vec<bool> {
    let mut cache: Vec<(u64, Vec<usize>)> = Vec::new();
    let read = |(now, &block): (usize, &u64)| {
        if let Some((_, times)) = cache.iter_mut().find(|(held, _)| *held == block) {
            times.push(now);
            return true;
        }
        if cache.len() == size {
            let values = cache.iter().map(|(held, times)| value(*held, times, now)).enumerate();
            cache.remove(values.min_by(|a, b| a.1.partial_cmp(&b.1).unwrap()).unwrap().0);
        }
        cache.push((block, vec![now]));
        false
    };
    trace.iter().enumerate().map(read).collect()
}

fn lru_k(k: usize, history: usize, size: usize, trace: &[u64]) -> Vec<bool> {
    let (mut cache, mut retained) = (Vec::new(), Vec::new());
    let mut hist: HashMap<u64, Vec<usize>> = HashMap::new();
    let read = |(now, &block): (usize, &u64)| {
        let hit = cache.contains(&block);
        if !hit {
            retained.retain(|&other| other != block);
            if cache.len() == size {
                cache.sort_by_key(|held| {
                    (hist[held].iter().nth_back(k - 1).copied(), hist[held].last().copied())
                });
                retained.push(cache.remove(0));
                if retained.len() > history * size {
                    hist.remove(&retained.remove(0));
                }
            }
            cache.push(block);
        }
        hist.entry(block).or_default().push(now);
        hit
    };
    trace.iter().enumerate().map(read).collect()
}

fn mq(m: usize, life_time: usize, size: usize, trace: &[u64]) -> Vec<bool> {
    // Block, references and expiry, least recent first.
    let mut queues: Vec<Vec<(u64, u32, usize)>> = vec![Vec::new(); m];
    let mut q_out: Vec<(u64, u32)> = Vec::new();
    let read = |(now, &block): (usize, &u64)| {
        let found = queues.iter_mut().find_map(|queue| queue.extract_if(.., |entry| entry.0 == block).next());
        if found.is_none() && queues.concat().len() == size {
            let (victim, references, _) =
                queues.iter_mut().find(|queue| !queue.is_empty()).unwrap().remove(0);
            q_out.push((victim, references));
            q_out.drain(..q_out.len().saturating_sub(4 * size));
        }
        let remembered = q_out.extract_if(.., |entry| entry.0 == block).next().map_or(0, |entry| entry.1);
        let references = found.map_or(remembered, |entry| entry.1) + 1;
        queues[(references.ilog2() as usize).min(m - 1)].push((block, references, now + life_time));
        for k in 1..m {
            if queues[k].first().is_some_and(|entry| entry.2 < now + 1) {
                let (idle, references, _) = queues[k].remove(0);
                queues[k - 1].push((idle, references, now + 1 + life_time));
            }
        }
        found.is_some()
    };
    trace.iter().enumerate().map(read).collect()
}

/// With the paper's explicit stack S, bottom first, and queue Q.
fn lirs(size: usize, trace: &[u64]) -> Vec<bool> {
    let (mut stack, mut q, mut lir, mut last) = (Vec::new(), Vec::new(), Vec::new(), None);
    let read = |&block: &u64| {
        if last.replace(block) == Some(block) {
            return true;
        }
        let hit = lir.contains(&block) || q.contains(&block);
        if !hit && lir.len() + q.len() == size {
            q.remove(0);
        }
        q.retain(|&other| other != block);
        if !lir.contains(&block) {
            if lir.len() < size - 2 || stack.contains(&block) { lir.push(block) } else { q.push(block) }
        }
        stack.retain(|&other| other != block);
        stack.push(block);
        if lir.len() > size - 2 {
            lir.retain(|&other| other != stack[0]);
            q.push(stack[0]);
        }
        stack.drain(..stack.iter().position(|other| lir.contains(other)).unwrap());
        hit
    };
    trace.iter().map(read).collect()
}

/// A few hot blocks among many cooler ones.
fn traces() -> impl Strategy<Value = Vec<u64>> {
    prop::collection::vec(prop_oneof![0..6u64, 0..20u64, 0..80u64], 1..600)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn lrfu_evicts_the_lowest_sum_of_faded_references(trace in traces(), size in 1..24usize, lambda in 0.001..0.9f64) {
        let crf = |_, times: &[usize], now: usize| -> f64 {
            times.iter().map(|time| 0.5f64.powf(lambda * (now - time) as f64)).sum()
        };
        let policy = format!("lrfu:lambda={lambda}");
        prop_assert_eq!(hits("none", &policy, size as u64, &trace), by_value(size, &trace, crf));
    }

    #[test]
    fn lrfu_is_lru_at_one_end_and_lfu_at_the_other(trace in traces(), size in 1..24u64) {
        for prefetch in ["none", "ra:degree=2"] {
            prop_assert_eq!(hits(prefetch, "lrfu:lambda=1", size, &trace), hits(prefetch, "lru", size, &trace));
            prop_assert_eq!(hits(prefetch, "lrfu:lambda=0", size, &trace), hits(prefetch, "lfu", size, &trace));
        }
    }

    #[test]
    fn lfu_evicts_the_least_counted_and_then_the_least_recent(trace in traces(), size in 1..24usize) {
        let count = |_, times: &[usize], _| (times.len(), times.last().copied());
        prop_assert_eq!(hits("none", "lfu", size as u64, &trace), by_value(size, &trace, count));
    }

    #[test]
    fn opt_evicts_the_block_needed_last(trace in traces(), size in 1..24usize) {
        let soon = |block, _: &[usize], now: usize| {
            std::cmp::Reverse(trace[now..].iter().position(|&other| other == block).unwrap_or(usize::MAX))
        };
        prop_assert_eq!(hits("none", "opt", size as u64, &trace), by_value(size, &trace, soon));
    }

    #[test]
    fn lru_k_agrees_with_its_model(trace in traces(), size in 1..24usize, k in 1..6usize, history in 0..3usize) {
        let policy = format!("lru-k:k={k}:history={history}");
        prop_assert_eq!(hits("none", &policy, size as u64, &trace), lru_k(k, history, size, &trace));
    }

    #[test]
    fn mq_agrees_with_its_model(trace in traces(), size in 1..24usize, queues in 1..9usize, life in 1..60usize) {
        let policy = format!("mq:queues={queues}:lifetime={life}");
        prop_assert_eq!(hits("none", &policy, size as u64, &trace), mq(queues, life, size, &trace));
        prop_assert_eq!(hits("none", "mq", size as u64, &trace), mq(8, size, size, &trace));
    }

    #[test]
    fn lirs_agrees_with_an_explicit_stack(trace in traces(), size in 3..24usize) {
        prop_assert_eq!(hits("none", "lirs", size as u64, &trace), lirs(size, &trace));
    }

    #[test]
    fn the_miss_curve_is_lru_at_every_size(trace in traces()) {
        // Long enough for several squeezes.
        let trace = trace.repeat(8);
        let mut distances = StackDistances::default();
        distances.extend(&reads(&trace));
        for size in [1, 2, 5, 17, 40, 100] {
            let (_, misses) = distances.curve().take_while(|&(at, _)| at <= size).last().unwrap();
            prop_assert_eq!(misses, counters("none", "lru", size, &trace).misses);
        }
    }
}
