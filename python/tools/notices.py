"""Gathers the licences of all that the native module holds into a folder, for the wheel."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LICENCE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
# The C libraries and the fonts lie deeper in their crates.
BUNDLED = {
    "flint-sys": ["flint-*/AUTHORS"],
    "gmp-mpfr-sys": ["gmp-*-c/AUTHORS", "mpfr-*-c/AUTHORS"],
    "libmimalloc-sys": ["c_src/mimalloc/*/LICENSE"],
    "dejavu": ["*/**/LICENSE*"],
}


def cargo(*words: str) -> str:
    command = ["cargo", *words, "--locked"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def main(folder: Path) -> None:
    tree = cargo("tree", "-p", "hydla-python", "-e", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    others = [own for own in packages if not own["name"].startswith("hydla")]
    crates = [own for own in others if (own["name"], f"v{own['version']}") in linked]

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in ("LICENSE-MIT", "LICENSE-APACHE"):
        shutil.copyfile(ROOT / name, folder / name)
    listing: list[str] = []
    users: dict[str, list[str]] = {}
    for crate in crates:
        source = Path(crate["manifest_path"]).parent
        title = f"{crate['name']} {crate['version']}"
        listing.append(f"{title}: {crate['license'] or 'see below'} ({crate['repository']})")
        files = [own for own in source.iterdir() if own.is_file() and LICENCE.match(own.name)]
        files += [own for pattern in BUNDLED.get(crate["name"], ()) for own in source.glob(pattern)]
        for file in sorted(files):
            text = file.read_text(encoding="utf-8", errors="replace").strip()
            users.setdefault(text, []).append(f"{title} ({file.relative_to(source)})")
        if crate["name"] == "flint-sys":
            (flint,) = source.glob("flint-*/COPYING.LESSER")
            shutil.copyfile(flint, folder / "LGPL-3.0.txt")
            shutil.copyfile(flint.with_name("COPYING"), folder / "GPL-3.0.txt")
    rule = "=" * 79
    texts = ["\n".join([rule, *names, rule, "", text]) for text, names in users.items()]
    contents = "\n\n".join(["\n".join(listing), *texts])
    (folder / "THIRD-PARTY.txt").write_text(contents + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
