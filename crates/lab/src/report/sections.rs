//! The parts that the pages of a run, a comparison and a sweep share.

use maud::{Markup, html};

use super::details::Runs;
use super::grid::Grid;
use super::page::Gallery;
use super::summary::{self, capital};
use super::{figures, method};
use crate::number::count;
use crate::overload::{NOTICE, Overload};
use crate::results::Unfinished;

pub(super) const ROWS_SHOWN: usize = 2000;
/// Longer tables start folded.
const ROWS_OPEN: usize = 40;

pub(super) fn banner(overload: Option<&Overload>) -> Markup {
    html! {
        @if let Some(overload) = overload {
            div.overload {
                p { b { "† " (overload.statement) } }
                @for notice in &overload.notices { p { (capital(&notice[NOTICE.len()..])) "." } }
            }
        }
    }
}

pub(super) fn lead(grid: &Grid<'_>) -> Markup {
    let (summary, contests) = (summary::summarize(grid), grid.contests().len());
    html! {
        p.finding { (summary.finding) }
        @if contests > 0 { (summary.table.html()) }
        @if !summary.caption.is_empty() { p.caption { (summary.caption) } }
        (method::warnings(grid))
    }
}

pub(super) fn unfinished(cases: &[Unfinished], all: usize, state: &str) -> Markup {
    html! {
        @if !cases.is_empty() {
            div.warning {
                b { "Incomplete. " } (count(cases.len())) " of " (count(all)) " runs " (state) ", and no figure counts them."
                details open[cases.len() <= 5] {
                    summary { "Which" }
                    ul { @for case in cases.iter().take(ROWS_SHOWN) {
                        li { (case.name) @if let Some(error) = &case.error { ": " (error) } }
                    } }
                }
            }
        }
    }
}

/// What any sweep gets. After a paper's own figures, the charts start `folded`.
pub(super) fn findings(grid: &Grid<'_>, folded: bool, gallery: &mut Gallery) -> Markup {
    let (contests, metric, axis) = (grid.contests(), grid.metric, grid.compared());
    let baseline = axis.describe(grid.roles.baseline);
    let effects = summary::ranking(grid).map(|ranking| ranking.section(gallery));
    // A screening design has too many cases to chart, each under other settings.
    let has_charts = grid.screened.is_empty() || effects.is_none();
    let charts = gallery.show("metric", figures::along_x(grid).take_while(|_| has_charts));
    let mut curves = contests.iter().flat_map(|contest| Runs::new(grid, contest).over_time()).peekable();
    let breakdown = match &contests[..] {
        [only] => Some(Runs::new(grid, only).breakdown()).filter(|chart| !chart.series.is_empty()),
        _ => None,
    };
    let cases = summary::every_case(grid, &contests[..contests.len().min(ROWS_SHOWN)]);
    html! {
        @if has_charts {
            section #charts {
                h2 { (capital(metric.name)) }
                @if folded { details { summary { "Charts of every case" } (charts) } } @else { (charts) }
                @if breakdown.is_some() { (gallery.show("breakdown", breakdown)) }
            }
        }
        @if let Some(effects) = effects { (effects) }
        @if grid.varied(&[grid.roles.compared]).len() > 1 {
            section #by-axis {
                h2 { "What the change depends on" }
                p.caption {
                    "The mean change in " (metric.name) (metric.change_note()) " against " (baseline) ", over the cases that have each value. \
                     Blue is better and orange is worse."
                    @if grid.has_overload() { " † counts the cases that are left out for overload." }
                }
                (summary::by_axis(grid).html())
            }
        }
        @if curves.peek().is_some() {
            section #over-time { h2 { "Over time" } (gallery.show("over-time", curves)) }
        }
        @if contests.len() > 1 {
            section #cases {
                h2 { "Every case" }
                p.caption {
                    (capital(&metric.heading())) ". The best of each row is bold; blue is better than " (baseline)
                    " and orange is worse."
                    @if grid.has_overload() { " † marks overload." }
                    @if contests.len() > ROWS_SHOWN { " These are the first " (count(ROWS_SHOWN)) " rows." }
                }
                @if cases.rows.len() <= ROWS_OPEN { (cases.html()) } @else {
                    details { summary { (count(cases.rows.len())) " rows" } (cases.html()) }
                }
            }
        }
    }
}
