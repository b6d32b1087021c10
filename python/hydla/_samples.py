"""Samples of a run as NumPy arrays."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from ._optional import require

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


class Samples:
    """Each case along the trajectory of one of its parameter points, with bounds on all of them.

    Every array has one entry for each row, and NaN where there is no value. `samples["y"]` is an
    estimate on that trajectory; `low["y"]` and `high["y"]` are guaranteed over the whole case.
    """

    def __init__(
        self, variables: list[str], parameters: list[str], kinds: str, rows: bytearray
    ) -> None:
        require("numpy")
        import numpy as np

        columns = iter(np.frombuffer(rows).reshape(-1, 2 + 3 * len(variables) + len(parameters)).T)
        self.case: NDArray[np.int64] = next(columns).astype(np.int64)
        self.phase: NDArray[np.int64] = next(columns).astype(np.int64)
        self.kind: NDArray[np.str_] = np.array(json.loads(kinds), dtype=str)
        self.values: dict[str, NDArray[np.float64]] = {own: next(columns) for own in variables}
        self.low: dict[str, NDArray[np.float64]] = {own: next(columns) for own in variables}
        self.high: dict[str, NDArray[np.float64]] = {own: next(columns) for own in variables}
        self.parameters: dict[str, NDArray[np.float64]] = {own: next(columns) for own in parameters}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.parameters[name] if name in self.parameters else self.values[name]

    def __len__(self) -> int:
        return len(self.case)

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of the CSV format. One whose name the model has taken gets a trailing `_`."""
        require("pandas")
        import pandas as pd

        def free(name: str) -> str:
            return free(name + "_") if name in self.values or name in self.parameters else name

        labels = {"case": self.case, "phase": self.phase, "kind": self.kind}
        bounds = {
            free(f"{name}_{side}"): ends[name]
            for name in self.values
            for side, ends in (("low", self.low), ("high", self.high))
        }
        labels = {free(name): column for name, column in labels.items()}
        return pd.DataFrame({**labels, **self.values, **bounds, **self.parameters})

    def __repr__(self) -> str:
        return f"<Samples of {', '.join(self.values)}: {len(self)} rows>"
