//! A page that needs nothing but itself, and its charts.

use std::collections::BTreeMap;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::chart::Chart;

/// A section shows no more than these; a browser would labour, and no reader would look.
const MAX_CHARTS: usize = 60;
const MAX_SLUG_CHARS: usize = 60;
/// What the name of a chart's file starts with.
pub(super) const SECTIONS: [&str; 9] = [
    "metric",
    "effects",
    "breakdown",
    "response",
    "over-time",
    "figure-4",
    "figure-5",
    "figure-6",
    "figure-7",
];

/// A finished report.
#[derive(Clone, Debug)]
pub struct Page {
    html: String,
    /// By file name.
    charts: BTreeMap<String, String>,
}

/// Collects the charts of a page while it is written.
#[derive(Default)]
pub(super) struct Gallery(BTreeMap<String, String>);

impl Gallery {
    /// The names of the charts' files start with `section`.
    pub fn show(&mut self, section: &str, charts: impl IntoIterator<Item = Chart>) -> Markup {
        debug_assert!(SECTIONS.contains(&section));
        let mut charts = charts.into_iter().filter(|chart| !chart.series.is_empty());
        let mut figures = Vec::new();
        for (nth, chart) in (1..).zip(charts.by_ref().take(MAX_CHARTS)) {
            let svg = chart.svg();
            self.0.insert(format!("{section}-{nth:02}{}.svg", slug(&chart.title)), format!("{}\n", svg.0));
            figures.push(svg);
        }
        html! {
            div.charts { @for svg in figures { figure { (svg) } } }
            @if charts.next().is_some() {
                p.caption { "Only the first " (MAX_CHARTS) " charts are drawn; the results have every case." }
            }
        }
    }
}

impl Page {
    pub(super) fn new(title: &str, body: Markup, gallery: Gallery) -> Self {
        let html = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body { main { h1 { (title) } (body) } }
            }
        };
        Self { html: html.0 + "\n", charts: gallery.0 }
    }

    pub fn html(&self) -> &str {
        &self.html
    }

    /// The file name and the SVG of each chart.
    pub(crate) fn charts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.charts.iter().map(|(name, svg)| (name.as_str(), svg.as_str()))
    }
}

/// A title as part of a file name, with a dash before each word.
pub(super) fn slug(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let chars = words.flat_map(|word| ['-'].into_iter().chain(word.chars()));
    chars.take(MAX_SLUG_CHARS).collect::<String>().to_lowercase()
}
