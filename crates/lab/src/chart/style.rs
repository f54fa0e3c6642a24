//! Colours, markers and text.

use maud::{Markup, html};
use pfcsim_core::wrap;

pub(super) const INK: &str = "#1d2530";
pub(super) const FAINT: &str = "#5b6573";
pub(super) const GRID: &str = "#e3e6ea";

/// Grey for the baseline, the palette of Okabe and Ito, and one more; colour-blind readers tell them apart.
const COLOURS: [&str; 9] =
    ["#7a8088", "#e69f00", "#009e73", "#0072b2", "#d55e00", "#56b4e9", "#cc79a7", "#000000", "#c9bc1f"];

/// They tell series apart in print without colour. Their number shares no factor with the colours'.
const MARKERS: [&str; 7] = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-2.8-2.8h5.6v5.6h-5.6z",
    "m0-3.8l3.6 6.4h-7.2z",
    "m0-4l4 4-4 4-4-4z",
    "m0 3.8l3.6-6.4h-7.2z",
    "m-1.1-4h2.2v2.9h2.9v2.2h-2.9v2.9h-2.2v-2.9h-2.9v-2.2h2.9z",
    "m0-1.5l2.2-2.2 1.5 1.5-2.2 2.2 2.2 2.2-1.5 1.5-2.2-2.2-2.2 2.2-1.5-1.5 2.2-2.2-2.2-2.2 1.5-1.5z",
];

/// For bars in print. Neighbours differ in lightness, so they differ in grey too.
const SHADES: [&str; 4] = ["#f2f2f2", "#08233c", "#f0b43c", "#14967a"];
/// Lines across a tile of 4 by 4. They tell apart the bars that have the same shade.
const HATCHES: [&str; 2] = ["M-1 1l2-2M0 4l4-4M3 5l2-2", "M0 2h4"];

/// What a chart is drawn on.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    pub width: f64,
    pub plot_height: f64,
    is_print: bool,
}

pub(super) const SCREEN: Sheet = Sheet { width: 480.0, plot_height: 190.0, is_print: false };
/// At the width of a column, its type of size 12 has 8 points.
pub(super) const COLUMN: Sheet = Sheet { width: 360.0, plot_height: 170.0, is_print: true };

impl Sheet {
    /// Of the `nth` series of a chart, which has this `style`.
    pub fn bar(self, corner: (f64, f64), size: (f64, f64), nth: usize, style: usize, tip: Markup) -> Markup {
        let fill = match nth % (SHADES.len() * (1 + HATCHES.len())) {
            _ if !self.is_print => colour(style).to_owned(),
            plain if plain < SHADES.len() => SHADES[plain].to_owned(),
            hatched => format!("url(#hatch-{})", hatched - SHADES.len()),
        };
        html! {
            rect x=(px(corner.0)) y=(px(corner.1)) width=(px(size.0)) height=(px(size.1)) fill=(fill)
                stroke=[self.is_print.then_some(INK)] stroke-width=[self.is_print.then_some(0.4)] { (tip) }
        }
    }

    /// The patterns that [`bar`](Self::bar) refers to.
    pub fn hatches(self) -> Markup {
        let tiles = HATCHES
            .iter()
            .flat_map(|lines| SHADES.iter().zip([INK, "#fff", INK, "#fff"]).map(move |tile| (lines, tile)));
        html! {
            @for (nth, (lines, (shade, ink))) in tiles.enumerate().filter(|_| self.is_print) {
                pattern id=(format!("hatch-{nth}")) width="4" height="4" patternUnits="userSpaceOnUse" {
                    rect width="4" height="4" fill=(shade) {}
                    path d=(lines) stroke=(ink) stroke-width="0.9" {}
                }
            }
        }
    }
}

pub(super) fn colour(style: usize) -> &'static str {
    COLOURS[style % COLOURS.len()]
}

pub(super) fn marker(style: usize, x: f64, y: f64) -> String {
    format!("M{x:.1} {y:.1}{}", MARKERS[style % MARKERS.len()])
}

/// Dashes let a line show that lies on another.
pub(super) fn dashes(style: usize) -> Option<&'static str> {
    const DASHES: [&str; 4] = ["4 4", "7 3", "2 2.5", "9 3 2 3"];
    // The baseline and the usual subject, in blue, are solid.
    (style != 0 && style != 3).then_some(DASHES[style % DASHES.len()])
}

/// An estimate that errs on the wide side, since the reader's font is unknown.
pub(super) fn width(text: &str, size: f64) -> f64 {
    let em = |c: char| match c {
        ' ' | '.' | ',' | ':' | 'i' | 'l' | 'j' | 't' | 'f' | 'r' | '(' | ')' | '-' => 0.33,
        'A'..='Z' => 0.7,
        '%' | '=' | 'm' | 'w' | '\u{2e80}'.. => 0.92,
        _ => 0.57,
    };
    text.chars().map(em).sum::<f64>() * size
}

/// Cut in the middle to fit in `room`.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    let chars: Vec<char> = text.chars().collect();
    let cut = |keep: usize| chars[..keep].iter().chain(&['…']).chain(&chars[chars.len() - keep..]).collect();
    let mut forms = std::iter::once(text.to_owned()).chain((0..chars.len().min(200) / 2).rev().map(cut));
    forms.find(|form| width(form, size) <= room).unwrap_or_default()
}

/// Broken between words to fit in `room`. There is at least one line.
pub(super) fn in_lines(text: &str, size: f64, room: f64) -> Vec<String> {
    wrap(text, |line| width(line, size) <= room, |_, word| fit(word, size, room))
}

/// Without the characters that XML forbids.
pub(super) fn legal(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

pub(super) fn px(position: f64) -> String {
    format!("{position:.1}")
}

pub(super) fn text(x: f64, y: f64, anchor: &str, size: f64, content: &str) -> Markup {
    html! { text x=(px(x)) y=(px(y)) text-anchor=(anchor) font-size=(size) { (legal(content)) } }
}

pub(super) fn rule(from: (f64, f64), to: (f64, f64), stroke: &str) -> Markup {
    html! { path d=(format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1)) stroke=(stroke) {} }
}
