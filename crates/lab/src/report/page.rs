//! A page that needs nothing but itself, and its charts as files.

use std::collections::BTreeMap;
use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use pfcsim_core::{Error, Result};

use crate::chart::{Chart, SIGNATURE};
use crate::files;

/// A section shows no more than these; a browser would labour, and no reader would look.
const MAX_CHARTS: usize = 60;
const MAX_SLUG_CHARS: usize = 60;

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
        let mut charts = charts.into_iter().filter(|chart| !chart.series.is_empty());
        let mut figures = Vec::new();
        for (nth, chart) in (1..).zip(charts.by_ref().take(MAX_CHARTS)) {
            let words =
                chart.title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
            let slug: String =
                words.flat_map(|word| ['-'].into_iter().chain(word.chars())).take(MAX_SLUG_CHARS).collect();
            let svg = chart.svg();
            self.0.insert(format!("{section}-{nth:02}{}.svg", slug.to_lowercase()), format!("{}\n", svg.0));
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

    /// Writes the page to `path`, and its charts beside it: those of `run.html` go to `run-charts/`.
    pub fn save(&self, path: &Path) -> Result<()> {
        std::fs::write(path, &self.html).map_err(|cause| Error::io(path, cause))?;
        // A pipe or a device has no folder that the user meant to fill.
        if !path.symlink_metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Ok(());
        }
        let stem = path.file_stem().unwrap_or_default().display();
        self.save_charts(&path.with_file_name(format!("{stem}-charts")))
    }

    /// Also removes the charts of an earlier report, and nothing else.
    pub(crate) fn save_charts(&self, folder: &Path) -> Result<()> {
        remove_charts(folder)?;
        std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder, cause))?;
        self.charts.iter().try_for_each(|(name, svg)| {
            let path = folder.join(name);
            std::fs::write(&path, svg).map_err(|cause| Error::io(&path, cause))
        })
    }
}

pub(crate) fn remove_charts(folder: &Path) -> Result<()> {
    // An editor that saves a chart writes another head, so edited copies stay.
    let head = format!("<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{SIGNATURE}\"");
    files::remove_where(folder, |path| {
        path.extension().is_some_and(|kind| kind == "svg")
            && std::fs::read(path).is_ok_and(|svg| svg.starts_with(head.as_bytes()))
    })
}
