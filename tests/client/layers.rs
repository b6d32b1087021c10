//! The library lies under the command line.

use std::fs;
use std::path::{Path, PathBuf};

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn files(folder: &Path) -> Vec<PathBuf> {
    entries(folder).flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn the_command_line_uses_only_public_items_and_nothing_uses_it() {
    let folders: Vec<_> = entries("src".as_ref()).filter(|path| path.is_dir()).collect();
    let names = folders.iter().map(|folder| folder.file_name().unwrap().to_str().unwrap());
    for (folder, name) in folders.iter().zip(names.clone()) {
        let forbidden = names.clone().filter(|other| (name == "cli") != (*other == "cli"));
        for file in files(folder) {
            let text = fs::read_to_string(&file).unwrap();
            for other in forbidden.clone() {
                let import = format!("crate::{other}::");
                assert!(!text.contains(&import), "{} has {import}", file.display());
            }
        }
    }
    assert!(files("src/cli".as_ref()).len() > 5);
}
