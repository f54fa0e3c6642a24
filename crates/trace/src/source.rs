use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use pfcsim_core::Spec;

use crate::{Record, Shape, container};

/// Where a trace comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A trace file, a pipe, a workload definition in TOML, `ARCHIVE/MEMBER`, or the stem of blktrace's files.
    Path(PathBuf),
    Stdin,
    /// A built-in workload, named without its `synthetic:` prefix.
    Builtin(String),
    /// Records that a program made.
    Memory {
        name: String,
        records: Arc<[Record]>,
        shape: Shape,
    },
    /// What a file would hold.
    Bytes {
        name: String,
        content: Arc<[u8]>,
    },
    /// Some traces one after another, each with its format unless that is to be detected.
    Joined(Vec<(Source, Option<Spec>)>),
}

impl Source {
    const BUILTIN_PREFIX: &str = "synthetic:";

    /// `-` is standard input, `synthetic:NAME` a built-in workload, and anything else a path.
    pub fn parse(text: &str) -> Self {
        match text.strip_prefix(Self::BUILTIN_PREFIX) {
            Some(name) => Self::Builtin(name.to_owned()),
            None if text == "-" => Self::Stdin,
            None => Self::Path(text.into()),
        }
    }

    /// Untimed reads of one block each.
    pub fn from_blocks(name: impl Into<String>, ids: impl IntoIterator<Item = u64>) -> Self {
        Self::from_records(name, ids.into_iter().map(Record::of_id), Shape::IDS)
    }

    /// Records of which `shape` tells the fields that count.
    pub fn from_records(
        name: impl Into<String>,
        records: impl IntoIterator<Item = Record>,
        shape: Shape,
    ) -> Self {
        Self::Memory { name: name.into(), records: records.into_iter().collect(), shape }
    }

    /// The content of a trace file or a workload definition.
    pub fn from_bytes(name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        Self::Bytes { name: name.into(), content: content.as_ref().into() }
    }

    /// The files on disk that reading this trace opens.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Path(path) => container::files(path),
            Self::Joined(_) => self.parts().into_iter().flat_map(Self::files).collect(),
            _ => Vec::new(),
        }
    }

    /// Those that it joins, or itself.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Joined(parts) => parts.iter().map(|(part, _)| part).collect(),
            _ => vec![self],
        }
    }

    /// Drops those that only name further files of an earlier one's blktrace capture, as a shell's
    /// `sda.blktrace.*` does. The very same name given again stays a trace of its own.
    pub fn distinct_traces(mut sources: Vec<Self>) -> Vec<Self> {
        let mut first_names = HashMap::new();
        sources.retain(|source| {
            let Self::Path(path) = source else { return true };
            let capture = container::cpu_capture(path);
            capture.is_none_or(|capture| first_names.entry(capture).or_insert_with(|| path.clone()) == path)
        });
        sources
    }
}

/// As [`Source::parse`] takes it; any other source gives its name.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("-"),
            Self::Builtin(name) => write!(f, "{}{name}", Self::BUILTIN_PREFIX),
            Self::Memory { name, .. } | Self::Bytes { name, .. } => f.write_str(name),
            Self::Joined(parts) => match &parts[..] {
                [(first, _), later @ ..] => write!(f, "{first} and {} more", later.len()),
                [] => f.write_str("no files"),
            },
        }
    }
}
