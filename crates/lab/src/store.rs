//! A result folder. Every file appears whole or not at all, so a sweep can die at any moment.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use pfcsim_core::{Error, ErrorKind, Result};
use serde_json::Value;

use crate::Results;
use crate::files::{remove, remove_partial, write};
use crate::manifest::{self, Manifest};

const CASES: &str = "cases";
const OUTPUTS: [&str; 3] = ["results.jsonl", "results.csv", "report.html"];
const CHARTS: &str = "charts";

/// What a folder knows of one case.
#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    Done(Value),
    Failed(String),
    Missing,
}

/// A folder that is open for writing. Processes that run the same sweep may share it.
pub(crate) struct Store {
    folder: PathBuf,
    /// Locked, in shared mode, for as long as the store is open.
    _presence: File,
}

impl Store {
    pub fn open(folder: &Path, manifest: &Manifest) -> Result<Self> {
        let cases = folder.join(CASES);
        if let Some(foreign) =
            OUTPUTS.iter().find(|name| folder.join(name).exists()).filter(|_| !cases.is_dir())
        {
            let cause = format_args!("is no result folder, and its {foreign} would be overwritten");
            return Err(Error::usage(cause).at(folder.display()));
        }
        fs::create_dir_all(&cases).map_err(|cause| Error::io(folder, cause))?;
        let _turn = take_turn(folder)?;
        let presence = lock_file(folder, ".running")?;
        let lock = presence.try_lock();
        let earlier = match Manifest::read(folder) {
            Err(error) if error.kind() == ErrorKind::Data => None,
            other => other?,
        };
        if earlier.as_ref() != Some(manifest) {
            if matches!(lock, Err(TryLockError::WouldBlock)) {
                let cause =
                    "a different sweep is running in this folder; wait for it, or choose another folder";
                return Err(Error::new(ErrorKind::Io, cause).at(folder.display()));
            }
            write(&folder.join(manifest::FILE), &serde_json::to_vec(manifest).map_err(Error::data)?)?;
            // They describe another sweep, whose cases stay in the store.
            OUTPUTS.iter().try_for_each(|name| remove(&folder.join(name)))?;
            crate::report::remove_charts(&folder.join(CHARTS))?;
        }
        if lock.is_ok() {
            [folder, &cases].into_iter().try_for_each(remove_partial)?;
        }
        // Some network file systems have no locks. Whole files keep the folder sound there too.
        let _ = presence.unlock().and_then(|()| presence.lock_shared());
        Ok(Self { folder: folder.to_owned(), _presence: presence })
    }

    pub fn get(&self, key: &str) -> Result<Outcome> {
        read(&self.folder, key)
    }

    pub fn put(&self, key: &str, outcome: &Outcome) -> Result<()> {
        let (result, failure) = paths(&self.folder, key);
        match outcome {
            Outcome::Done(value) => {
                write(&result, format!("{value}\n").as_bytes()).and_then(|()| remove(&failure))
            }
            Outcome::Failed(message) => write(&failure, message.as_bytes()),
            Outcome::Missing => Ok(()),
        }
    }

    /// Writes the outputs from all that the folder holds now, other processes' results included.
    pub fn publish(&self, manifest: &Manifest) -> Result<Results> {
        let _turn = take_turn(&self.folder)?;
        let outcomes = manifest.cases.iter().map(|case| self.get(&case.key)).collect::<Result<_>>()?;
        let results = Results { manifest: manifest.clone(), outcomes };
        let lines: String = results.records().map(|record| format!("{record}\n")).collect();
        let [jsonl, csv, html] = OUTPUTS.map(|name| self.folder.join(name));
        write(&jsonl, lines.as_bytes())?;
        write(&csv, &crate::spreadsheet::csv(&results)?)?;
        let page = results.page()?;
        write(&html, page.html().as_bytes())?;
        page.save_charts(&self.folder.join(CHARTS))?;
        Ok(results)
    }
}

/// A result that is damaged counts as missing, and so is simulated again.
pub(crate) fn read(folder: &Path, key: &str) -> Result<Outcome> {
    let content = |path: &Path| match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).map_err(|cause| Error::io(path, cause)),
    };
    let (result, failure) = paths(folder, key);
    if let Some(value) = content(&result)?.and_then(|bytes| parse_result(&bytes)) {
        return Ok(Outcome::Done(value));
    }
    Ok(content(&failure)?
        .map_or(Outcome::Missing, |bytes| Outcome::Failed(String::from_utf8_lossy(&bytes).into())))
}

pub(crate) fn parse_result(bytes: &[u8]) -> Option<Value> {
    serde_json::from_slice(bytes).ok().filter(|value: &Value| value["schema"].is_u64())
}

/// Of a case's result, and of its error message.
fn paths(folder: &Path, key: &str) -> (PathBuf, PathBuf) {
    let stem = folder.join(CASES).join(key);
    (stem.with_extension("json"), stem.with_extension("failed"))
}

fn lock_file(folder: &Path, name: &str) -> Result<File> {
    let path = folder.join(CASES).join(name);
    File::options().read(true).append(true).create(true).open(&path).map_err(|cause| Error::io(&path, cause))
}

/// Keeps other processes from opening or publishing until the file is dropped.
fn take_turn(folder: &Path) -> Result<File> {
    let file = lock_file(folder, ".turn")?;
    // As in `open`, a file system without locks is no reason to stop.
    let _ = file.lock();
    Ok(file)
}
