//! Refuses a build in which FLINT would be compiled without optimisation, and names the source.
//!
//! flint-sys replaces FLINT's own flags, so only `CC` can carry one. The check is made as this file
//! is compiled, because it would be run only after FLINT has been built.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

const _: () = assert!(
    option_env!("DOCS_RS").is_some() || matches!(option_env!("CC"), Some(cc) if has_level(cc)),
    "CC must name a C compiler with optimisation. \
     Build with CC='cc -O2' and, on x86-64, RUSTFLAGS=-Ctarget-cpu=haswell"
);

const fn has_level(command: &str) -> bool {
    let mut bytes = command.as_bytes();
    while let [_, rest @ ..] = bytes {
        if let [b' ', b'-', b'O', ..] = bytes {
            return true;
        }
        bytes = rest;
    }
    false
}

fn digest(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| digest(entry, hasher))?;
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        hasher.write(&fs::read(path)?);
    }
    Ok(())
}

/// An archive follows the private types, which can change while the version does not.
fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    digest(Path::new("src"), &mut hasher)?;
    println!("cargo::rustc-env=HYDLA_SOURCE={:016x}", hasher.finish());
    println!("cargo::rerun-if-changed=src");
    Ok(())
}
