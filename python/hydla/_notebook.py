"""How results look in a notebook.

A model's text is always escaped, and pictures are images, in which no script runs.
"""

from __future__ import annotations

import binascii
import os
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from . import _files
from ._errors import OptionError

if TYPE_CHECKING:
    from ._results import Verdict
    from ._run import Run

# Readable on light and dark backgrounds.
_COLOURS = {"holds": "#2e8b57", "violated": "#d9453a", "undecided": "#b8860b"}
# Longer text is left to `print`.
_MOST_LINES = 200


class Picture:
    """A plot or a map. A notebook shows it."""

    def __init__(self, kind: str, svg: str, run: Run, view: dict[str, object]) -> None:
        self.svg: str = svg
        self._kind = kind
        self._run = run
        self._view = view

    @property
    def png(self) -> bytes:
        return self._run._write(f"{self._kind}_png", self._view)

    def save(self, path: _files.FilePath) -> None:
        """Writes an `.svg` or a `.png` file."""
        suffix = os.path.splitext(path)[1].lower()
        if suffix not in (".svg", ".png"):
            raise OptionError(f"a picture is saved as .svg or .png, not as `{os.fspath(path)}`")
        _files.write(path, self.png if suffix == ".png" else self.svg.encode())

    def __repr__(self) -> str:
        return f"<Picture: a {self._kind}>"

    def _repr_html_(self) -> str:
        encoded = binascii.b2a_base64(self.svg.encode(), newline=False).decode()
        return (
            f'<img alt="{self._kind}" style="max-width:100%;width:540px"'
            f' src="data:image/svg+xml;base64,{encoded}">'
        )


def block(parts: Iterable[str]) -> str:
    """The classes keep MathJax from reading a `$` as the start of a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def text(contents: str) -> str:
    lines = contents.splitlines()
    if len(lines) > _MOST_LINES:
        left_out = f"… {len(lines) - _MOST_LINES} more lines; print() shows all"
        lines[_MOST_LINES // 2 : -_MOST_LINES // 2] = [left_out]
    shown = escape("\n".join(lines))
    return f'<pre style="white-space:pre;overflow-x:auto;margin:4px 0">{shown}</pre>'


def _verdict(verdict: Verdict) -> str:
    lines = [
        f"{label}{'' if region.share is None else f' ({100 * region.share:.4g}%)'}: {region}"
        for label, regions in (("violated", verdict.violated), ("undecided", verdict.undecided))
        for region in regions
        if region.bounds
    ]
    if witness := verdict.witness:
        point = ", ".join(f"{key} = {value}" for key, value in witness.point.items())
        subject = f"with {point} it" if point else "it"
        lines.append(f"counterexample: {subject} fails near t = {float(witness.time):.7g}")
    colour = _COLOURS[verdict.status]
    details = "".join(f'<div style="font-family:monospace">{escape(own)}</div>' for own in lines)
    return (
        f'<div style="border-left:4px solid {colour};padding:2px 10px;margin:6px 0">'
        f"<code>ASSERT({escape(verdict.assertion)})</code>"
        f' <b style="color:{colour}">{escape(verdict.message)}</b>{details}</div>'
    )


def of_run(run: Run) -> str:
    """The verdicts, the map and the plot, and the summary for whoever opens it."""
    pictures = []
    has_map = any(case.data["parameters"] for case in run.cases)
    for draw in (run.map, run.plot)[not has_map :] if run._native else ():
        try:
            pictures.append(draw()._repr_html_())
        except OptionError:
            continue  # A run without phases has no plot.
    is_open = not pictures or not (run.is_successful or run.is_violated)
    return block(
        [
            *map(_verdict, run.verdicts),
            *(f"<div><code>{escape(str(own))}</code></div>" for own in run.ranges),
            f'<div style="display:flex;flex-wrap:wrap;align-items:start">{"".join(pictures)}</div>',
            f"<details{' open' * is_open}><summary>Cases</summary>{text(str(run))}</details>",
        ]
    )
