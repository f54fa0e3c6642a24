//! Finds the delimiter, the header and the meaning of each column of a table.

use pfcsim_core::{Error, Param, Params, Result};

use crate::input::Sample;
use crate::text::{self, BLANK, Column, Fields, number};

const SAMPLE_ROWS: usize = 100;
const MAX_TITLES: usize = 16;
const MAX_COLUMNS: usize = 10_000;

/// In the order of preference: a table with semicolons may have decimal commas too.
pub(super) const DELIMITERS: [(&str, u8); 5] =
    [("semicolon", b';'), ("tab", b'\t'), ("bar", b'|'), ("comma", b','), ("space", BLANK)];

/// What a column is used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Offset,
    Id,
    Size,
    Op,
    Time,
    Volume,
    File,
    Process,
}

impl Role {
    pub const ALL: [Self; 8] =
        [Self::Offset, Self::Id, Self::Size, Self::Op, Self::Time, Self::Volume, Self::File, Self::Process];

    pub fn param(self) -> &'static str {
        ["offset", "id", "size", "op", "time", "volume", "file", "process"][self as usize]
    }

    fn of(column: Column) -> Option<Self> {
        Some(match column {
            Column::Offset | Column::Sector | Column::Block => Self::Offset,
            Column::Id => Self::Id,
            Column::Size | Column::Bytes | Column::Sectors | Column::Blocks => Self::Size,
            Column::Op => Self::Op,
            Column::Time(_) => Self::Time,
            Column::Volume => Self::Volume,
            Column::File => Self::File,
            Column::Process => Self::Process,
            Column::Version => return None,
        })
    }

    /// Pairs of which a table has one at most.
    fn rival(self) -> Option<Self> {
        match self {
            Self::Offset => Some(Self::Id),
            Self::Id => Some(Self::Offset),
            Self::Volume => Some(Self::File),
            Self::File => Some(Self::Volume),
            _ => None,
        }
    }
}

pub(super) struct Table {
    pub delimiter: u8,
    /// Empty if there is none.
    pub header: Vec<String>,
    /// The header and the titles above it.
    pub heading_rows: usize,
    /// The first rows of data.
    pub rows: Vec<Vec<String>>,
    columns: [Option<usize>; Role::ALL.len()],
}

impl Table {
    pub fn find(sample: &Sample, params: &Params) -> Result<Self> {
        let lines: Vec<&[u8]> = text::content_lines(sample).take(SAMPLE_ROWS).collect();
        let chosen = DELIMITERS.iter().find(|(name, _)| *name == params.text("delimiter"));
        let delimiter = chosen.map_or_else(|| guess_delimiter(&lines), |&(_, delimiter)| delimiter);
        let mut rows: Vec<Vec<String>> = lines.iter().map(|line| Fields::split(line, delimiter)).collect();
        let heading_rows = header_row(&rows, params).map_or(0, |row| row + 1);
        let header = rows.drain(..heading_rows).next_back().unwrap_or_default();
        let mut table = Self { delimiter, header, heading_rows, rows, columns: Default::default() };
        table.take_given_columns(params)?;
        table.take_named_columns(params)?;
        if table.column(Role::Offset).or(table.column(Role::Id)).is_none() {
            if table.rows.iter().any(|row| row.len() > 1) || params.text("id") != Param::AUTO {
                return Err(Error::usage(
                    "no column is known to hold the offset or the id; name or number one, \
                     as in --format csv:offset=3:size=4 or csv:id=key",
                ));
            }
            table.take(Role::Id, 0)?;
        }
        Ok(table)
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    /// What the header calls the column of `role`.
    pub fn kind(&self, role: Role) -> Option<Column> {
        Column::named(self.header.get(self.column(role)?)?)
    }

    /// The sample's values in the column of `role`.
    pub fn values(&self, role: Role) -> impl Iterator<Item = &[u8]> {
        let column = self.column(role);
        self.rows.iter().filter_map(move |row| Some(row.get(column?)?.as_bytes()))
    }

    /// The role of each column, up to the last that is named or used.
    pub fn roles(&self) -> Vec<Option<Role>> {
        let width =
            self.columns.iter().flatten().map(|column| column + 1).fold(self.header.len(), usize::max);
        (0..width)
            .map(|column| Role::ALL.into_iter().find(|&role| self.column(role) == Some(column)))
            .collect()
    }

    fn take(&mut self, role: Role, column: usize) -> Result<()> {
        let clashes = |&other: &Role| {
            self.column(other) == Some(column) || self.column(other).is_some() && role.rival() == Some(other)
        };
        if let Some(other) = Role::ALL.into_iter().find(clashes) {
            return Err(Error::usage(format_args!(
                "csv: `{}` and `{}` exclude each other here",
                other.param(),
                role.param()
            )));
        }
        self.columns[role as usize] = Some(column);
        Ok(())
    }

    fn take_given_columns(&mut self, params: &Params) -> Result<()> {
        for role in Role::ALL {
            let column = match Reference::of(params, role) {
                Some(Reference::Number(number @ 1..=MAX_COLUMNS)) => number - 1,
                Some(Reference::Number(_)) => {
                    return Err(Error::usage(format_args!(
                        "csv: `{}`: columns count from 1 to {MAX_COLUMNS}",
                        role.param()
                    )));
                }
                Some(Reference::Name(name)) => {
                    let names = || self.header.iter().map(String::as_str);
                    let found = names().position(|column| column.eq_ignore_ascii_case(name));
                    found.ok_or_else(|| Error::unknown("column", name, names()))?
                }
                None => continue,
            };
            self.take(role, column)?;
        }
        Ok(())
    }

    /// Offsets come before ids, since beside an offset a column `id` just numbers the rows.
    fn take_named_columns(&mut self, params: &Params) -> Result<()> {
        for role in Role::ALL.into_iter().filter(|role| params.text(role.param()) == Param::AUTO) {
            let is_candidate = |&column: &usize| {
                Column::named(&self.header[column]).and_then(Role::of) == Some(role)
                    && !self.columns.contains(&Some(column))
            };
            match (0..self.header.len()).filter(is_candidate).collect::<Vec<_>>()[..] {
                _ if role.rival().is_some_and(|rival| self.column(rival).is_some()) => {}
                [] => {}
                [column] => self.take(role, column)?,
                [first, second, ..] => {
                    let (name, first, second) = (role.param(), &self.header[first], &self.header[second]);
                    return Err(Error::data(format_args!(
                        "both `{first}` and `{second}` could be the {name}; choose, as in --format csv:{name}={first}"
                    )));
                }
            }
        }
        Ok(())
    }
}

/// A column as the user gave it.
enum Reference<'a> {
    Number(usize),
    Name(&'a str),
}

impl<'a> Reference<'a> {
    fn of(params: &'a Params, role: Role) -> Option<Self> {
        let text = Some(params.text(role.param())).filter(|&text| text != Param::AUTO && text != "none")?;
        Some(text.parse().map_or(Self::Name(text), Self::Number))
    }
}

fn guess_delimiter(lines: &[&[u8]]) -> u8 {
    let splits_most = |delimiter: u8| {
        let splits = |line: &&&[u8]| {
            let fields = Fields::split(line, delimiter);
            // In `a,<tab>b` the tab is only a blank.
            fields.len() > 1 && !fields[0].ends_with(',') && !fields[1].starts_with(',')
        };
        lines.iter().filter(splits).count() * 2 >= lines.len()
    };
    // Under a header of one word, blanks are part of the values.
    let one_column = lines
        .first()
        .is_some_and(|line| names_address(&Fields::split(line, BLANK)) && !line.trim_ascii().contains(&b' '));
    let mut delimiters = DELIMITERS.into_iter().map(|(_, delimiter)| delimiter);
    delimiters
        .find(|&delimiter| splits_most(delimiter) && !(delimiter == BLANK && one_column))
        .unwrap_or(b',')
}

pub(super) fn names_address(row: &[String]) -> bool {
    row.iter().any(|name| matches!(Column::named(name).and_then(Role::of), Some(Role::Offset | Role::Id)))
}

fn is_number(field: &str) -> bool {
    number::scaled(field.as_bytes(), 1, true).or(number::integer(field.as_bytes())).is_some()
}

/// A header has the names that the user gave, or known ones, or words above a column of numbers.
fn header_row(rows: &[Vec<String>], params: &Params) -> Option<usize> {
    let is_wordy = |row: &&Vec<String>| !row.iter().any(|field| is_number(field));
    let first_rows = || rows.iter().take(MAX_TITLES);
    let names = || {
        Role::ALL.into_iter().filter_map(|role| match Reference::of(params, role)? {
            Reference::Name(name) => Some(name),
            Reference::Number(_) => None,
        })
    };
    let has_given_name =
        |row: &Vec<String>| names().any(|name| row.iter().any(|field| field.eq_ignore_ascii_case(name)));
    let width = rows.last().map_or(0, Vec::len);
    let first_full = first_rows().position(|row| row.len() >= width);
    let known = || {
        // Among words that are ids, only the very first can be a header.
        let could_be = |(index, row): (usize, &Vec<String>)| {
            row.len() > 1 && is_wordy(&row) || Some(index) == first_full
        };
        first_rows()
            .enumerate()
            .position(|(index, row)| could_be((index, row)) && is_wordy(&row) && names_address(row))
    };
    let above_numbers = || {
        let first_data = first_rows().position(|row| row.len() >= width && !is_wordy(&row))?;
        let numeric = |column: usize| {
            rows[first_data..].iter().all(|row| row.get(column).is_some_and(|field| is_number(field)))
        };
        first_data.checked_sub(1).filter(|_| (0..width).any(numeric) && (width > 1 || first_data == 1))
    };
    match params.text("header") {
        "false" => None,
        given => {
            let found = first_rows().position(has_given_name).or_else(known).or_else(above_numbers);
            found.or(first_full.filter(|_| given == "true" || names().next().is_some()))
        }
    }
}
