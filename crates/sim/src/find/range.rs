//! The amounts of a question, each with the range that the scenario takes.

use pfcsim_core::{Error, Result};

use super::amount::{Amount, Workload};
use super::runs::Bench;
use crate::TraceSettings;

/// Also returns a note for each range that was given and had to be cut.
pub(super) fn amounts(bench: Bench<'_>, texts: &[String]) -> Result<(Vec<Amount>, Vec<String>)> {
    let (resolved, workload) = (bench.scenario.resolved()?, workload(bench)?);
    let (mut amounts, mut notes) = (Vec::<Amount>::new(), Vec::new());
    for text in texts {
        let amount = Amount::parse(text, &resolved, &workload, texts.len() == 2);
        let amount = amount.map_err(|error| error.at("--vary"))?;
        if amounts.iter().any(|earlier| earlier.key == amount.key) {
            return Err(Error::usage(format_args!("--vary: `{}` is given twice", amount.key)));
        }
        amounts.push(amount);
        notes.extend(trim_last(bench, &mut amounts)?);
    }
    Ok((amounts, notes))
}

/// Cuts off the ends that the scenario refuses, such as too few drives for its RAID. An earlier amount
/// stays set, since the scenario may be impossible without it.
fn trim_last(bench: Bench<'_>, amounts: &mut [Amount]) -> Result<Option<String>> {
    let (axis, mut refusal) = (amounts.len() - 1, None);
    let mut first_taken = |steps: &mut dyn Iterator<Item = usize>| -> Result<Option<usize>> {
        for step in steps {
            let mut point = [amounts[0].ladder.last(), 0];
            point[axis] = step;
            match bench.simulation(amounts, point)? {
                Ok(_) => return Ok(Some(step)),
                Err(error) => _ = refusal.get_or_insert(error),
            }
        }
        Ok(None)
    };
    let last = amounts[axis].ladder.last();
    let low = first_taken(&mut (0..last))?;
    let high = low.map(|low| first_taken(&mut (low + 1..=last).rev())).transpose()?.flatten();
    let amount = &mut amounts[axis];
    let Some((low, high)) = low.zip(high) else {
        return Err(
            refusal.unwrap_or_else(|| Error::usage(format_args!("--vary: `{}` has one value", amount.key)))
        );
    };
    amount.ladder.cut(low, high);
    let refusal = refusal.filter(|_| amount.has_own_range);
    Ok(refusal.map(|cause| format!("The range was cut to {} ({cause}).", amount.range())))
}

fn workload(bench: Bench<'_>) -> Result<Workload> {
    let settings = TraceSettings::new(bench.scenario)?;
    let mut workload = Workload { block_bytes: settings.options.block_bytes, footprint: 0, rate: 0.0 };
    for trace in settings.open(bench.traces)? {
        let survey = trace.survey()?;
        workload.footprint += survey.footprint_blocks;
        if survey.duration.ns() > 0 {
            workload.rate += survey.counts.requests as f64 / survey.duration.seconds();
        }
    }
    Ok(workload)
}
