//! Builds the experiments in, and takes a fingerprint of the simulator's sources for the result store.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use xxhash_rust::xxh3::Xxh3;

/// All that a result depends on, relative to the folder of the crates. A published package has none of
/// these beside it; there the version names the code, since the crates pin each other exactly.
const SIMULATOR: [&str; 10] = [
    "cache/src",
    "client/src",
    "core/src",
    "disk/models",
    "disk/src",
    "pfc/src",
    "server/src",
    "sim/networks",
    "sim/src",
    "trace/src",
];

fn main() -> io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets it"));
    let (root, out) = (variable("CARGO_MANIFEST_DIR"), variable("OUT_DIR"));

    let mut hash = Xxh3::new();
    for folder in SIMULATOR.map(|name| root.join("..").join(name)).iter().filter(|folder| folder.is_dir()) {
        for file in sources(folder)? {
            hash.update(fs::read_to_string(file)?.replace('\r', "").as_bytes());
        }
    }
    println!("cargo::rustc-env=PFCSIM_SOURCES={:016x}", hash.digest());

    let entry =
        |file: &PathBuf| format!("({:?}, include_str!({file:?})),", file.file_stem().unwrap_or_default());
    let entries: String = sources(&root.join("experiments"))?.iter().map(entry).collect();
    fs::write(out.join("experiments.rs"), format!("&[{entries}]"))
}

/// The Rust and TOML files under `folder`, in order.
fn sources(folder: &Path) -> io::Result<Vec<PathBuf>> {
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(sources(&path)?);
        } else if path.extension().is_some_and(|kind| kind == "rs" || kind == "toml") {
            files.push(path);
        }
    }
    files.sort_by_key(|path| path.with_extension(""));
    Ok(files)
}
