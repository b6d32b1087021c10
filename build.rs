//! Refuses a build in which FLINT would be compiled without optimisation.
//!
//! flint-sys replaces FLINT's own flags, so only `CC` can carry one. The check is made as this file
//! is compiled, because it would be run only after FLINT has been built.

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

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
