//! Reports: one page that leads with the finding, and its charts as SVG.

mod axis;
mod commands;
mod details;
mod effects;
mod estimate;
mod figures;
mod files;
mod finding;
mod fit;
mod grid;
mod method;
mod metric;
mod page;
mod pfc_paper;
mod sections;
mod single;
mod spread;
mod summary;
mod sweep;
mod table;

pub use effects::Effect;
pub use files::PageFile;
pub(crate) use files::{CHART, charts_of};
pub(crate) use metric::Metric;
pub use page::Page;
pub use spread::TraceChange;
pub use summary::Summary;
pub use table::Table;
