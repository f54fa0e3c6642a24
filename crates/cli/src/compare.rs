//! `pfcsim compare`.

use pfcsim_core::Result;
use pfcsim_core::number::signed;
use pfcsim_lab::{Overload, Page};
use pfcsim_sim::{Comparison, Plugin, Scenario, TraceCache, Variant, VariantResult, compare, compare_by};

use crate::attachments::Attachments;
use crate::output::{self, bytes, count, ms, percent, table};
use crate::progress;
use crate::settings::{Settings, TimedStack};

/// About that of the table.
const LINE_WIDTH: usize = 110;

#[derive(clap::Args)]
#[command(mut_arg("coordinator", |arg| arg.help(
    "One more coordinator, or parameters for the rows of one: demote, pfc:guard=twice"
)))]
pub struct Args {
    /// A trace or workload file, `synthetic:NAME`, or `-` for standard input [default: synthetic:mixed]
    #[arg(value_name = "TRACE")]
    traces: Vec<String>,
    /// A row in place of the standard ones; the first is the baseline. It is none, l2-prefetch-off, bypass-only, readmore-only,
    /// a coordinator, or settings such as l2.prefetch=amp,l2.size=1x,label=AMP. Repeat it for each row
    #[arg(long, value_name = "VARIANT")]
    variant: Vec<String>,
    /// Print every row's whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    attachments: Attachments,
    #[command(flatten)]
    settings: Settings<TimedStack>,
}

pub fn run(args: &Args, plugins: &[Plugin]) -> Result<()> {
    let scenario = args.attachments.adjust(args.settings.scenario(&args.traces, plugins)?)?;
    let (variants, traces) = (variants(args, &scenario)?, TraceCache::streaming());
    let mut attachments = args.attachments.claim(&scenario, &variants, args.json)?;
    let comparison = progress::show(|progress| match &mut attachments.events {
        Some(log) => {
            compare_by(&scenario, &variants, &traces, |rows| log.record_rows(&variants, rows, progress))
        }
        None => compare(&scenario, &variants, false, &traces, progress),
    })?;
    let overload = Overload::of_comparison(&comparison)?;
    let runs: Vec<_> = comparison.results.iter().map(|row| (row.label.as_str(), &row.run)).collect();
    output::note_runs(overload.as_ref(), &runs);
    // Before the result is printed, since the log may be going to standard output too.
    let logged = attachments.end_log();
    if args.json {
        output::print_json(&comparison)
    } else {
        output::print_figures(overload.as_ref(), describe(&comparison))
    }?;
    attachments.save_page(|| Page::of_comparison(&comparison)).and(logged)
}

fn variants(args: &Args, scenario: &Scenario) -> Result<Vec<Variant>> {
    match &args.variant[..] {
        [] => pfcsim_sim::standard_variants(scenario),
        given => given.iter().map(|text| Variant::parse(scenario, text, "--variant")).collect(),
    }
}

fn describe(comparison: &Comparison) -> String {
    let row = |(index, row): (usize, &VariantResult)| {
        let (run, l2) = (&row.run, &row.run.levels[1]);
        vec![
            if run.overloaded { format!("{} (overloaded)", row.label) } else { row.label.clone() },
            ms(run.response_ms.mean),
            ms(run.response_ms.p99),
            match index {
                0 => String::new(),
                _ if run.overloaded || comparison.results[0].run.overloaded => "–".to_owned(),
                _ => signed(-row.change_percent, 1) + "%",
            },
            row.stretch_interval.as_ref().map_or_else(String::new, |interval| {
                format!("{} to {}", signed(-interval.high_percent, 1), signed(-interval.low_percent, 1))
            }),
            percent(l2.hit_ratio),
            count(l2.unused_prefetch),
            count(run.disk.requests),
            bytes(run.disk.bytes),
        ]
    };
    let header = [
        "",
        "mean read ms",
        "p99 ms",
        "gain (+ is faster)",
        "95% interval",
        "L2 hit ratio",
        "L2 unused prefetch",
        "disk requests",
        "disk bytes",
    ];
    let mut rows = table(&header, comparison.results.iter().enumerate().map(row), 1);
    rows += &match comparison.results.iter().find_map(|row| row.stretch_interval.as_ref()) {
        Some(interval) => format!(
            "\nThe intervals are from {} paired stretches of this trace, and say nothing of other traces.",
            interval.stretches
        ),
        None => String::new(),
    };
    let runs: Vec<_> = comparison.results.iter().map(|row| &row.run).collect();
    let explanations =
        comparison.results.iter().map(|row| wrap(&format!("{}: {}", row.label, row.explanation)));
    let explanations = explanations.collect::<Vec<_>>().join("\n");
    format!("{}\n\n{}\n\n{rows}\n\n{explanations}", comparison.finding, crate::run::heading(&runs))
}

/// Breaks `text` between words, and indents the lines after the first.
fn wrap(text: &str) -> String {
    let indented = |number, word: &str| if number == 0 { word.to_owned() } else { format!("    {word}") };
    let lines = pfcsim_core::wrap(text, |line| line.len() <= LINE_WIDTH, indented);
    lines.join("\n")
}
