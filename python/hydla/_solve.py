"""Constraints that have no time."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from . import _arguments, _files, _native
from ._errors import absorb_interrupt, read_diagnostics, warn
from ._files import FilePath
from ._optional import require
from ._values import Data, Interval, interval, intervals

if TYPE_CHECKING:
    import pandas as pd


def solve(
    problem: FilePath,
    *,
    narrow_only: bool = False,
    resolution: float | None = None,
    max_boxes: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
) -> Solutions:
    """Finds boxes that together hold every real solution, also after a timeout or an interrupt.

    Args:
        problem: Constraints such as "x^2 = 2.", or a file: a Path, or a name that ends in `.icl`
            or `.hydla`.
        narrow_only: Stop at the fixed point of narrowing, and split nothing.
        resolution: The width down to which a continuum of solutions is paved.
        max_boxes: Examine at most this many boxes.
        timeout: Stop after this many seconds.
        jobs: The number of threads.
    """
    given = os.fspath(problem)
    is_text = isinstance(problem, str) and ("\n" in given or not given.endswith((".icl", ".hydla")))
    (data, diagnostics), is_interrupted = _native.solve(
        ("problem", given) if is_text else _files.protect(given),
        _arguments.switch(narrow_only, "narrow_only"),
        None if resolution is None else _arguments.positive(resolution, "resolution"),
        None if max_boxes is None else _arguments.count(max_boxes, "max_boxes"),
        None if timeout is None else _arguments.positive(timeout, "timeout"),
        None if jobs is None else _arguments.count(jobs, "jobs"),
    )
    for diagnostic in read_diagnostics(diagnostics):
        warn(diagnostic.text)
    if is_interrupted:
        absorb_interrupt()
    return Solutions(json.loads(data))


class Solution(Data):
    """One box. `solution["x"]` is the interval of a variable."""

    @property
    def values(self) -> dict[str, Interval]:
        return intervals(self.data["values"])

    def __getitem__(self, variable: str) -> Interval:
        return interval(self.data["values"][variable])

    @property
    def kind(self) -> str:
        """What is proved about it: `unique`, `at_most_one`, `possible`, `inner` or `boundary`."""
        return str(self.data["kind"])

    @property
    def exists(self) -> bool:
        """Whether it is proved to hold a solution."""
        return bool(self.data["exists"])

    def __repr__(self) -> str:
        values = ", ".join(f"{name} in {own}" for name, own in self.values.items())
        return f"<Solution ({self.kind}) {values}>"


class Solutions(Data):
    """A sequence of boxes that together hold every solution, whatever the outcome."""

    @property
    def outcome(self) -> str:
        """`solved`, `narrowed`, `no_solution`, `undecided` or `cut_short`."""
        return str(self.data["outcome"])

    @property
    def variables(self) -> list[str]:
        return list(self.data["variables"])

    def __len__(self) -> int:
        return len(self.data["solutions"])

    def __getitem__(self, place: int) -> Solution:
        return Solution(self.data["solutions"][operator.index(place)])

    def __iter__(self) -> Iterator[Solution]:
        return map(Solution, self.data["solutions"])

    def to_dataframe(self) -> pd.DataFrame:
        """One row for each box: what is proved, and the ends of each variable."""
        require("pandas")
        import pandas as pd

        ends = [f"{name}_{side}" for name in self.variables for side in Interval._fields]
        rows = [
            [box.kind, box.exists, *(end for name in self.variables for end in box[name])]
            for box in self
        ]
        return pd.DataFrame(rows, columns=["kind", "exists", *ends])

    def save(self, path: FilePath) -> None:
        """Writes the JSON format."""
        _files.write(path, json.dumps(self.data).encode())

    @classmethod
    def load(cls, path: FilePath) -> Solutions:
        """Reads what `save` or `hydla solve --format json` wrote."""
        return cls(_files.read(path, "solutions", ("variables", "solutions", "outcome")))

    def __repr__(self) -> str:
        return f"<Solutions: {self.outcome}, {len(self)} box{'es' * (len(self) != 1)}>"
