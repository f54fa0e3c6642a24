//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use pfcsim_core::{Error, Result};

const PARTIAL: &str = ".partial-";

/// Replaces `path` in one step, once all of `content` is on the disk.
pub(crate) fn write(path: &Path, content: &[u8]) -> Result<()> {
    let attempt = || {
        // Unlike a temporary file's, these permissions follow the umask.
        let create = |path: &Path| File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(PARTIAL).make_in(path.with_file_name(""), create)?;
        file.as_file_mut().write_all(content)?;
        file.as_file().sync_data()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| Error::io(path, cause))
}

pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::io(path, cause)),
        _ => Ok(()),
    }
}

pub(crate) fn remove_where(folder: &Path, unwanted: impl Fn(&Path) -> bool) -> Result<()> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| unwanted(path)).try_for_each(|path| remove(&path))
}

/// Removes what writers left in `folder` when they were killed.
pub(crate) fn remove_partial(folder: &Path) -> Result<()> {
    remove_where(folder, |path| {
        path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PARTIAL))
    })
}
