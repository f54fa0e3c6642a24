//! The finding in a sentence, and the tables of changes behind it.

use pfcsim_sim::StretchInterval;

use super::effects::{Effect, Ranking};
use super::estimate::Estimate;
use super::grid::{Grid, Place};
use super::metric::Metric;
use super::spread::{self, Spread, TraceChange};
use super::table::{Cell, Table};
use crate::number::{count, fixed, signed};

/// What a sweep found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    pub finding: String,
    /// One row for each value of the compared axis.
    pub table: Table,
    /// What the table's figures are; empty if each is one run's.
    pub caption: String,
    /// The change that the finding is about on each trace, if there are several.
    pub traces: Vec<TraceChange>,
    /// An interval for that change, if it is in mean read time on one trace.
    pub stretch_interval: Option<StretchInterval>,
    /// How much each axis matters to the finding, if there are many; the most first.
    pub effects: Vec<Effect>,
    /// The same as a table, if the experiment is a screening design.
    pub ranking: Option<Table>,
}

/// How one compared value fared against the baseline.
struct Standing {
    value: usize,
    change: Estimate,
    /// In each contest that it shared with the baseline, best first.
    changes: Vec<f64>,
    wins: usize,
    /// The contests in which it or the baseline was overloaded.
    left_out: usize,
}

fn entrants(grid: &Grid<'_>, contests: &[Place], value: usize) -> Vec<Place> {
    contests.iter().map(|contest| grid.entrant(contest, value)).collect()
}

fn standing(grid: &Grid<'_>, contests: &[Place], value: usize) -> Option<Standing> {
    let (places, direction) = (entrants(grid, contests, value), grid.metric.direction());
    let change = grid.change(&places, grid.metric).filter(|_| value != grid.roles.baseline)?;
    let mut changes: Vec<f64> =
        places.chunks(1).filter_map(|one| Some(grid.change(one, grid.metric)?.mean)).collect();
    changes.sort_by(|a, b| (b * direction).total_cmp(&(a * direction)));
    let wins = changes.iter().filter(|&change| change * direction > 0.0).count();
    Some(Standing { value, change, changes, wins, left_out: grid.count_left_out(&places) })
}

pub(super) fn summarize(grid: &Grid<'_>) -> Summary {
    let contests = grid.contests();
    let standings = standings(grid, &contests);
    let spread =
        subject(grid, &standings).map(|subject| Spread::new(grid, &entrants(grid, &contests, subject.value)));
    let mut finding = spread
        .as_ref()
        .and_then(|spread| finding(grid, &contests, &standings, spread))
        .unwrap_or_else(|| finding_without_change(grid));
    finding.extend(spread::of_idle_seeds(grid).map(|sentence| format!(" {sentence}")));
    if let finished @ 1.. = grid.results().count()
        && finished < grid.planned
    {
        finding += &format!(" This rests on only {} of {} runs.", count(finished), count(grid.planned));
    }
    let ranking = subject(grid, &standings).and_then(|subject| Ranking::by_trace(grid, subject.value));
    let (traces, stretch_interval) =
        spread.map(|spread| (spread.traces, spread.stretches)).unwrap_or_default();
    Summary {
        finding,
        caption: caption(grid, contests.len()),
        traces,
        stretch_interval,
        table: table(grid, &contests, &standings),
        effects: ranking.iter().flat_map(Ranking::effects).collect(),
        ranking: ranking.filter(|_| !grid.screened.is_empty()).map(|ranking| ranking.table(true)),
    }
}

fn caption(grid: &Grid<'_>, contests: usize) -> String {
    let mut sentences = Vec::new();
    if contests > 1 {
        let rest = if grid.has_overload() {
            ", less those in which its row or the baseline is overloaded, so rows may cover different cases"
        } else {
            ""
        };
        sentences.push(format!("Each figure is a mean over {} cases{rest}.", count(contests)));
        sentences
            .push("A change is taken case by case and then averaged, so every case weighs the same.".into());
    }
    if grid.seeds > 1 && grid.count_unmoved_by_seed() < grid.places(&[]).len() {
        sentences
            .push(format!("± and whiskers give 95% confidence intervals over {} seeds.", count(grid.seeds)));
        sentences.extend(grid.traces.map(|_| "A mean over several traces has none.".to_owned()));
    }
    sentences.join(" ")
}

/// The axes by their effect on the change that the finding is about.
pub(super) fn ranking<'a>(grid: &'a Grid<'a>) -> Option<Ranking<'a>> {
    Ranking::by_trace(grid, subject(grid, &standings(grid, &grid.contests()))?.value)
}

fn standings(grid: &Grid<'_>, contests: &[Place]) -> Vec<Standing> {
    (0..grid.compared().len()).filter_map(|value| standing(grid, contests, value)).collect()
}

fn best_of<'s>(
    grid: &Grid<'_>,
    standings: impl DoubleEndedIterator<Item = &'s Standing>,
) -> Option<&'s Standing> {
    let gain = |standing: &Standing| standing.change.mean * grid.metric.direction();
    standings
        .rev()
        .filter(|standing| !grid.is_reference(standing.value))
        .max_by(|a, b| gain(a).total_cmp(&gain(b)))
}

/// What the finding is about.
fn subject<'s>(grid: &Grid<'_>, standings: &'s [Standing]) -> Option<&'s Standing> {
    // That the offline optimum wins is no news.
    let practical = standings.iter().filter(|standing| grid.compared().values[standing.value] != "opt");
    let focus = standings.iter().find(|standing| Some(standing.value) == grid.roles.focus);
    focus.or(best_of(grid, practical)).or(standings.first())
}

fn finding(
    grid: &Grid<'_>,
    contests: &[Place],
    standings: &[Standing],
    spread: &Spread<'_>,
) -> Option<String> {
    let (metric, axis) = (grid.metric, grid.compared());
    let gain = |standing: &Standing| standing.change.mean * metric.direction();
    let subject = subject(grid, standings)?;
    let best = best_of(grid, standings.iter()).unwrap_or(subject);
    let amount = |change: Estimate| {
        format!(
            "{}{}{}",
            fixed(change.mean.abs(), 1),
            change.plus_minus(|margin| fixed(margin, 1)),
            metric.change_unit()
        )
    };
    let effect = match subject.change.mean {
        0.05.. => format!("raises {} by {}", metric.name, amount(subject.change)),
        ..=-0.05 => format!("lowers {} by {}", metric.name, amount(subject.change)),
        _ => format!("changes {} by less than 0.05{}", metric.name, metric.change_unit()),
    };
    let (baseline, name) = (axis.describe(grid.roles.baseline), axis.describe(subject.value));
    let mut sentence = format!("Against {baseline}, {name} {effect}");
    let value = |value| grid.value(&entrants(grid, contests, value), metric).map(|value| value.mean);
    match (contests.len(), value(grid.roles.baseline), value(subject.value)) {
        (1, Some(from), Some(to)) => {
            sentence += &format!(", from {} to {}.", metric.show(from), metric.show_with_unit(to))
        }
        _ => {
            let (wins, cases) = (count(subject.wins), count(subject.changes.len()));
            sentence += &format!(
                " on average, and is better in {wins} of {cases} cases{}.",
                leaving_out(subject.left_out)
            );
        }
    }
    if subject.change.margin.is_some_and(|margin| margin > subject.change.mean.abs()) {
        sentence += " That is within the variation between seeds.";
    }
    sentence.extend(spread.sentences(subject.change).map(|more| format!(" {more}")));
    let (references, rivals): (Vec<_>, Vec<_>) =
        standings.iter().partition(|each| grid.is_reference(each.value));
    let rivals = rivals.len() > 1 && !grid.is_reference(subject.value);
    if rivals && gain(best) <= 0.0 {
        sentence += &format!(" Nothing here beats {baseline} overall.");
    } else if gain(best) > gain(subject) {
        let (name, change) = (axis.describe(best.value), signed(best.change.mean, 1));
        sentence += &format!(
            " The best is {name}, at {change}{}{}.",
            metric.change_unit(),
            leaving_out(best.left_out)
        );
    } else if rivals {
        sentence += " No other does better.";
    }
    for reference in references.iter().filter(|reference| reference.value != subject.value) {
        let (name, change) = (axis.describe(reference.value), signed(reference.change.mean, 1));
        sentence += &format!(" Knowing the future, {name} is at {change}{}.", metric.change_unit());
    }
    Some(sentence)
}

fn finding_without_change(grid: &Grid<'_>) -> String {
    let (places, metric) = (grid.places(&[]), grid.metric);
    if !places.is_empty() && places.iter().all(|place| grid.is_overloaded(place)) {
        return "Every case is overloaded, so there is nothing to compare.".to_owned();
    }
    if places.iter().any(|place| place[grid.roles.compared] != grid.roles.baseline && grid.is_left_out(place))
    {
        let baseline = grid.compared().describe(grid.roles.baseline);
        return format!(
            "Every comparison with {baseline} has an overloaded side, so there is no change to give."
        );
    }
    let Some(value) = grid.value(&places, metric) else {
        return if places.is_empty() {
            "No case has finished.".to_owned()
        } else {
            format!("The results do not record {}.", metric.name)
        };
    };
    let margin = value.plus_minus(|margin| metric.show_like(margin, value.mean));
    let amount = format!("{}: {}{margin}", capital(metric.name), metric.show_with_unit(value.mean));
    let left_out = grid.count_left_out(&places);
    let rest = leaving_out(left_out);
    let own = if metric.is_percentile() { "' own percentiles" } else { "" };
    let seeds = spread::of_seeds(grid, value).map(|sentence| format!(" {sentence}")).unwrap_or_default();
    match places.len() - left_out {
        1 => format!("{amount}{rest}.{seeds}"),
        cases => format!(
            "{amount} on average over {} cases{own}, with no baseline to compare{rest}.{seeds}",
            count(cases)
        ),
    }
}

fn leaving_out(cases: usize) -> String {
    if cases == 0 { String::new() } else { format!(", leaving out {} with overload", count(cases)) }
}

fn table(grid: &Grid<'_>, contests: &[Place], standings: &[Standing]) -> Table {
    let (metric, axis) = (grid.metric, grid.compared());
    let mut header = vec![axis.name.clone(), metric.heading()];
    let changes = match (standings.len(), contests.len()) {
        (0, _) => &[][..],
        (_, 1) => &["change"],
        _ => &["mean change", "best", "worst", "better in"],
    };
    header.extend(
        changes
            .iter()
            .map(|&name| name.to_owned() + if name.ends_with("change") { metric.change_note() } else { "" }),
    );
    let counts_overload = contests.len() > 1 && grid.has_overload();
    header.extend(counts_overload.then(|| "left out for overload".to_owned()));
    let occurs =
        |metric: &Metric| grid.results().any(|result| metric.of(result).is_some_and(|value| value > 0.0));
    let companions: Vec<Metric> = metric.companions().filter(occurs).collect();
    let mut table = Table::new(header.into_iter().chain(companions.iter().map(|metric| metric.heading())), 1);
    for value in 0..axis.len() {
        let places = entrants(grid, contests, value);
        let mut row = vec![Cell::from(&axis.labels[value]), value_cell(grid, &places, metric)];
        if let Some(standing) = standings.iter().find(|standing| standing.value == value) {
            let extremes = [standing.changes[0], standing.changes[standing.changes.len() - 1]];
            row.push(Cell { strong: true, ..change_cell(metric, Some(standing.change)) });
            row.extend(extremes.map(|change| Cell::from(metric.show_change(change))));
            row.push(format!("{} of {}", count(standing.wins), count(standing.changes.len())).into());
        } else if value == grid.roles.baseline {
            row.push(Cell { note: "baseline".to_owned(), ..Cell::default() });
        }
        row.resize(2 + changes.len(), Cell::default());
        if counts_overload {
            row.push(format!("{} of {}", count(grid.count_left_out(&places)), count(places.len())).into());
        }
        let plain = |&metric: &Metric| Cell { note: String::new(), ..value_cell(grid, &places, metric) };
        row.extend(companions.iter().map(plain));
        table.push(row);
    }
    table
}

/// A case by itself is shown even if it is overloaded, and marked.
fn value_cell(grid: &Grid<'_>, places: &[Place], metric: Metric) -> Cell {
    let (value, mark) = match places {
        [only] => (grid.measured(only, metric), if grid.is_overloaded(only) { " †" } else { "" }),
        _ => (grid.value(places, metric), ""),
    };
    let Some(value) = value else { return Cell::absent() };
    Cell {
        note: value.plus_minus(|margin| metric.show_like(margin, value.mean)) + mark,
        ..metric.show(value.mean).into()
    }
}

fn change_cell(metric: Metric, change: Option<Estimate>) -> Cell {
    change.map_or_else(Cell::absent, |change| Cell {
        text: metric.show_change(change.mean),
        note: change.plus_minus(|margin| fixed(margin, 1)),
        gain: change.mean * metric.direction(),
        strong: false,
    })
}

/// The mean change of each compared value, at each value of every other axis.
pub(super) fn by_axis(grid: &Grid<'_>) -> Table {
    let (contests, compared) = (grid.contests(), grid.compared());
    let rivals = || (0..compared.len()).filter(|&value| value != grid.roles.baseline);
    let header = ["axis", "value"].into_iter().chain(rivals().map(|value| compared.labels[value].as_str()));
    let mut table = Table::new(header, 2);
    for index in grid.varied(&[grid.roles.compared]) {
        let axis = &grid.axes[index];
        for (value, label) in axis.labels.iter().enumerate() {
            let within: Vec<Place> = contests.iter().filter(|place| place[index] == value).cloned().collect();
            let change = |rival| {
                let places = entrants(grid, &within, rival);
                let mut cell = change_cell(grid.metric, grid.change(&places, grid.metric));
                if let left_out @ 1.. = grid.count_left_out(&places) {
                    cell.note += &format!(" †{}", count(left_out));
                }
                cell
            };
            let name = Cell { strong: true, ..if value == 0 { axis.name.as_str() } else { "" }.into() };
            table.push([name, label.into()].into_iter().chain(rivals().map(change)));
        }
    }
    table
}

/// The metric in each of `contests`, tinted by its change. The best of a row is bold.
pub(super) fn every_case(grid: &Grid<'_>, contests: &[Place]) -> Table {
    let (metric, compared, others) = (grid.metric, grid.compared(), grid.varied(&[grid.roles.compared]));
    let header = others.iter().map(|&axis| &grid.axes[axis].name).chain(&compared.labels);
    let mut table = Table::new(header, others.len());
    for contest in contests {
        let places: Vec<Place> = (0..compared.len()).map(|value| grid.entrant(contest, value)).collect();
        let score = |one: &[Place]| {
            let value = grid.measured(&one[0], metric)?;
            let competes = !grid.is_overloaded(&one[0]) && !grid.is_reference(one[0][grid.roles.compared]);
            competes.then(|| value.mean * metric.direction())
        };
        let best = places.chunks(1).filter_map(score).reduce(f64::max).filter(|_| places.len() > 1);
        let cell = |one: &[Place]| Cell {
            gain: change_cell(metric, grid.change(one, metric)).gain,
            strong: best.is_some() && score(one) == best,
            ..value_cell(grid, one, metric)
        };
        let names = others.iter().map(|&axis| Cell::from(&grid.axes[axis].labels[contest[axis]]));
        table.push(names.chain(places.chunks(1).map(cell)));
    }
    table
}

pub(super) fn capital(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}
