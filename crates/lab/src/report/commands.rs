//! The command of each case of a sweep.

use maud::{Markup, html};

use super::sections::ROWS_SHOWN;
use super::table::Table;
use crate::manifest::case_name;
use crate::number::count;
use crate::results::Results;
use crate::simulator::SIMULATOR;

pub(super) fn section(results: &Results) -> Markup {
    let manifest = &results.manifest;
    let mut table = Table::new(["case", "command"], 2);
    for ((case, _), command) in results.finished().zip(results.commands()).take(ROWS_SHOWN) {
        table.push([case_name(&manifest.axes, &case.labels), command]);
    }
    html! {
        section #commands {
            h2 { "Repeating a case" }
            p.caption {
                "Each command simulates one case again, from the same files."
                @if manifest.simulator != SIMULATOR {
                    " The results are from another build of pfcsim than the commands, whose figures may differ."
                }
                @if manifest.cases.iter().any(|case| !case.plugins.is_empty()) {
                    " Where one names a plug-in, put a program that registers it in place of pfcsim. In Python, \
                     register it and give the case's row to pfcsim.run or pfcsim.cache as config."
                }
                @if results.finished().count() > ROWS_SHOWN {
                    " These are the first " (count(ROWS_SHOWN)) "; results.csv has them all."
                }
            }
            details { summary { "The command of each case" } (table.html()) }
        }
    }
}
