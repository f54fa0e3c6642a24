//! The page of a sweep.

use maud::html;
use pfcsim_core::Result;

use super::grid::Grid;
use super::page::{Gallery, Page};
use super::sections::{banner, findings, lead, unfinished};
use super::summary::{self, Summary};
use super::{commands, method, pfc_paper};
use crate::results::Results;

impl Results {
    /// The sentence and the table that the report leads with.
    pub fn summary(&self) -> Result<Summary> {
        Ok(summary::summarize(&self.grid()?))
    }

    /// The report.
    pub fn page(&self) -> Result<Page> {
        let (grid, manifest, mut gallery) = (self.grid()?, &self.manifest, Gallery::default());
        let paper = manifest.report.paper.map(|_| pfc_paper::sections(&grid, manifest, &mut gallery));
        let body = html! {
            (banner(self.overload().as_ref()))
            (lead(&grid))
            (unfinished(&self.failed(), self.cases(), "failed"))
            (unfinished(&self.missing(), self.cases(), "have not run"))
            @if !manifest.description.is_empty() { p { (manifest.description) } }
            @if !manifest.changes.is_empty() {
                p { "The experiment was run with " code { (manifest.changes.join(" ")) } "." }
            }
            @if grid.results().next().is_some() {
                @if let Some(paper) = &paper { (paper) }
                (findings(&grid, paper.is_some(), &mut gallery))
                (method::section(&grid))
                (commands::section(self))
            }
            footer {
                "Simulated with pfcsim " (manifest.simulator) ". The same folder has every figure in results.csv and \
                 results.jsonl, and each chart as SVG in charts/."
            }
        };
        Ok(Page::new(&manifest.title, body, gallery))
    }

    fn grid(&self) -> Result<Grid<'_>> {
        let results = self.finished().map(|(case, result)| (&case.labels[..], result));
        let mut grid =
            Grid::new(&self.manifest.axes, &self.manifest.screened, &self.manifest.report, results)?;
        grid.planned = self.cases();
        Ok(grid)
    }
}
