//! Charts as SVG that stands alone: the same text goes into a page and into a file for a paper.

mod plot;
mod rows;
mod scale;
mod style;

use maud::{Markup, html};
use style::{INK, colour, dashes, fit, legal, marker, px, text, width};

/// Marks the files that a later report may remove.
pub(crate) const SIGNATURE: &str = "pfcsim-chart";

const WIDTH: f64 = 480.0;
const MARGIN: f64 = 8.0;
const LINE: f64 = 18.0;

pub(crate) struct Chart {
    pub title: String,
    /// What the values are, with their unit.
    pub quantity: String,
    pub log: bool,
    pub shape: Shape,
    pub series: Vec<Series>,
}

pub(crate) enum Shape {
    /// Upright bars side by side. A point's x is the number of its category; `groups` share these evenly.
    Bars { label: String, categories: Vec<String>, groups: Vec<String> },
    /// Marked points at the given x values, joined by lines.
    Lines { label: String, ticks: Vec<(f64, String)> },
    /// Lines through many points.
    Curves { label: String, log: bool },
    /// One lying bar for each category, in which the series are stacked.
    Rows { categories: Vec<String> },
}

pub(crate) struct Series {
    pub name: String,
    /// Chooses the colour and marker, so that a series keeps them from chart to chart. 0 is grey.
    pub style: usize,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the width of its confidence interval.
    pub margin: Option<f64>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, margin: None }
    }
}

impl Chart {
    pub fn new(
        title: impl Into<String>,
        quantity: impl Into<String>,
        shape: Shape,
        series: Vec<Series>,
    ) -> Self {
        let series = series.into_iter().filter(|series| !series.points.is_empty()).collect();
        Self { title: title.into(), quantity: quantity.into(), log: false, shape, series }
    }

    pub fn svg(&self) -> Markup {
        let title = self.title_lines();
        let (legend, top) = self.legend(MARGIN + LINE * title.len() as f64);
        let (body, height) = match &self.shape {
            Shape::Rows { categories } => rows::draw(self, categories, top + 7.0),
            _ => plot::draw(self, top + 13.0),
        };
        html! {
            svg xmlns="http://www.w3.org/2000/svg" class=(SIGNATURE) role="img" width=(WIDTH) height=(px(height))
                viewBox=(format!("0 0 {WIDTH} {height:.1}")) font-family="Helvetica, Arial, sans-serif" fill=(INK) {
                title { (legal(&self.title)) ": " (legal(&self.quantity)) }
                rect width="100%" height="100%" fill="#fff" {}
                g font-weight="bold" {
                    @for (nth, line) in title.iter().enumerate() {
                        (text(MARGIN, MARGIN + 12.0 + LINE * nth as f64, "start", 14.0, line))
                    }
                }
                (legend) (body)
            }
        }
    }

    fn title_lines(&self) -> Vec<String> {
        // Bold type is as wide as plain type of this size.
        const SIZE: f64 = 15.0;
        let (room, mut lines) = (WIDTH - 2.0 * MARGIN, Vec::<String>::new());
        for word in self.title.split(' ') {
            match lines.last_mut() {
                Some(line) if width(&format!("{line} {word}"), SIZE) <= room => *line += &format!(" {word}"),
                _ => lines.push(fit(word, SIZE, room)),
            }
        }
        lines
    }

    /// And where it ends. A lone series without a name needs none.
    fn legend(&self, top: f64) -> (Markup, f64) {
        let (mut x, mut y, mut entries) = (WIDTH, top - LINE / 2.0 + 2.0, Vec::new());
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            let key = if matches!(self.shape, Shape::Bars { .. } | Shape::Rows { .. }) { 11.0 } else { 22.0 };
            let name = fit(&series.name, 12.0, WIDTH - 50.0);
            let length = key + 5.0 + width(&name, 12.0);
            if x + length > WIDTH - MARGIN {
                (x, y) = (MARGIN, y + LINE);
            }
            let paint = colour(series.style);
            entries.push(html! {
                @if matches!(self.shape, Shape::Bars { .. } | Shape::Rows { .. }) {
                    rect x=(px(x)) y=(px(y - 5.5)) width=(key) height=(key) fill=(paint) {}
                } @else {
                    path d=(format!("M{x:.1} {y:.1}h{key}")) stroke=(paint) stroke-width="2"
                        stroke-dasharray=[dashes(series.style)] {}
                }
                @if matches!(self.shape, Shape::Lines { .. }) {
                    path d=(marker(series.style, x + key / 2.0, y)) fill=(paint) {}
                }
                (text(x + key + 5.0, y + 4.0, "start", 12.0, &name))
            });
            x += length + 12.0;
        }
        (html! { @for entry in entries { (entry) } }, y + LINE / 2.0)
    }

    /// What a pointer over a mark shows.
    fn tip(&self, series: &Series, place: &str, point: &Point) -> Markup {
        let names: Vec<&str> = [&series.name, place].into_iter().filter(|name| !name.is_empty()).collect();
        let margin = point.margin.map(|margin| format!(" ± {}", crate::number::significant(margin)));
        html! { title { (legal(&names.join(", "))) ": " (crate::number::significant(point.y)) (margin.unwrap_or_default()) } }
    }
}
