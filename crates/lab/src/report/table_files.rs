//! A table as LaTeX and as CSV.

use pfcsim_core::{Error, Result, wrap};

use super::table::{Cell, Table};
use crate::spreadsheet::inert;

const HEADING_CHARS: usize = 10;

impl Table {
    /// A `tabular` for the package booktabs.
    pub(super) fn latex(&self) -> String {
        let columns = "l".repeat(self.text_columns) + &"r".repeat(self.header.len() - self.text_columns);
        let columns = if self.is_prose() {
            "l".to_owned() + &"p{0.7\\linewidth}".repeat(self.header.len() - 1)
        } else {
            columns
        };
        // The braces keep a row that starts with `[` or `*` from being read as an option of the line before.
        let line = |cells: Vec<String>| {
            let line = cells.join(" & ");
            format!("{}{line} \\\\\n", if line.trim_start().starts_with(['[', '*']) { "{}" } else { "" })
        };
        let span = |(name, columns): &(String, usize)| {
            format!("\\multicolumn{{{columns}}}{{c}}{{{}}}", escaped(name))
        };
        let cell = |cell: &Cell| {
            let text = escaped(cell.shown());
            (if cell.strong && !text.is_empty() { format!("\\textbf{{{text}}}") } else { text })
                + &escaped(&cell.note)
        };
        let spans: Vec<String> = self.spans.iter().filter(|span| span.1 > 0).map(span).collect();
        let spans = if spans.is_empty() { String::new() } else { line(spans) };
        let header = line(
            self.header
                .iter()
                .enumerate()
                .map(|(column, name)| heading(name, column < self.text_columns))
                .collect(),
        );
        let rows: String = self.rows.iter().map(|row| line(row.iter().map(cell).collect())).collect();
        format!(
            "\\begin{{tabular}}{{{columns}}}\n\\toprule\n{spans}{header}\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}\n"
        )
    }

    /// Figures are plain numbers. What stands beside one, such as its interval, gets a column of its own.
    pub(super) fn csv(&self) -> Result<Vec<u8>> {
        let mut spans = self.spans.iter().flat_map(|(name, columns)| std::iter::repeat_n(name, *columns));
        let mut lines = vec![Vec::new(); 1 + self.rows.len()];
        for (column, name) in self.header.iter().enumerate() {
            let name = spans
                .next()
                .filter(|span| !span.is_empty())
                .map_or(name.clone(), |span| format!("{span}: {name}"));
            let has_notes = self.rows.iter().any(|row| !row[column].note.is_empty());
            lines[0]
                .extend([inert(name.clone())].into_iter().chain(has_notes.then(|| inert(name + " (note)"))));
            for (line, Cell { text, note, .. }) in
                lines[1..].iter_mut().zip(self.rows.iter().map(|row| &row[column]))
            {
                line.push(inert(if column < self.text_columns { text.clone() } else { plain_number(text) }));
                line.extend(has_notes.then(|| inert(note.trim().to_owned())));
            }
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        lines.iter().try_for_each(|line| writer.write_record(line)).map_err(Error::data)?;
        writer.into_inner().map_err(Error::data)
    }
}

/// In several lines, or the headings would make a table wider than a page.
fn heading(name: &str, is_left: bool) -> String {
    let lines = wrap(name, |line| line.len() <= HEADING_CHARS, |_, word| word.to_owned());
    let lines: Vec<String> = lines.iter().map(|line| escaped(line)).collect();
    match &lines[..] {
        [only] => only.clone(),
        _ => format!(
            "\\shortstack[{}]{{\\strut {}}}",
            if is_left { 'l' } else { 'r' },
            lines.join("\\\\\\strut ")
        ),
    }
}

fn plain_number(text: &str) -> String {
    let number = text.trim_start_matches('+').replace(',', "").replace('−', "-");
    match text {
        "–" => String::new(),
        _ if number.parse::<f64>().is_ok() => number,
        _ => text.to_owned(),
    }
}

fn escaped(text: &str) -> String {
    let mut latex = String::new();
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => latex.extend(['\\', c]),
            '\\' => latex += "\\textbackslash{}",
            '~' => latex += "\\textasciitilde{}",
            '^' => latex += "\\textasciicircum{}",
            '<' => latex += "\\textless{}",
            '>' => latex += "\\textgreater{}",
            '|' => latex += "\\textbar{}",
            '"' => latex += "\\texttt{\\char34}",
            '`' => latex += "\\textasciigrave{}",
            '−' => latex += "$-$",
            'α' => latex += "$\\alpha$",
            'β' => latex += "$\\beta$",
            // Two in a row would turn into one sign.
            '-' | '\'' | ',' if chars.peek() == Some(&c) => latex.extend([c, '{', '}']),
            _ if c.is_control() => latex.push(' '),
            _ => latex.push(c),
        }
    }
    latex
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_figures_become_numbers() {
        let mut table = Table::new(["trace", "gain (%)"], 1);
        table.push([
            Cell::from("[a]_b & \\c--1,000"),
            Cell { note: " ± 0.2".into(), strong: true, .."−1,234.5".into() },
        ]);
        table.push([Cell::from("=1+1"), Cell::absent()]);
        let rows =
            "{}[a]\\_b \\& \\textbackslash{}c-{}-1,000 & \\textbf{$-$1,234.5} ± 0.2 \\\\\n=1+1 & – \\\\\n";
        assert_eq!(
            table.latex(),
            format!(
                "\\begin{{tabular}}{{lr}}\n\\toprule\ntrace & gain (\\%) \\\\\n\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}\n"
            )
        );
        assert_eq!(
            String::from_utf8(table.csv().unwrap()).unwrap(),
            "trace,gain (%),gain (%) (note)\n\"[a]_b & \\c--1,000\",-1234.5,± 0.2\n'=1+1,,\n"
        );
    }
}
