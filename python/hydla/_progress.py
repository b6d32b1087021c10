"""The progress of a run, on a terminal or in a notebook."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

# A bar appears once a run has lasted this many seconds, and is drawn this often.
_PATIENCE = 1.0
_PERIOD = 0.2
_WIDTH = 24


class Progress(NamedTuple):
    """How far a run has come. A sweep counts its answered pieces as branches, and no phases."""

    phases: int
    branches: int
    #: An estimate, from 0 to 1, of the share of the parameter space that is finished.
    settled: float


def running_shell() -> Any:
    """IPython's, if this is one. IPython is never imported just to ask."""
    find = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return find and find()


class Bar:
    """A watcher for the native module. `shown` is the `progress` of `Model.simulate`."""

    def __init__(self, shown: bool | Callable[[Progress], object] | None, is_sweep: bool) -> None:
        if not (shown is None or isinstance(shown, bool) or callable(shown)):
            raise TypeError(f"progress must be True, False or a function, not {shown!r}")
        self._shown = shown
        self._is_sweep = is_sweep
        self._due = time.monotonic() + _PATIENCE
        self._handle: Any = None
        self._drawn = 0

    def __call__(self, phases: int, branches: int, settled: float) -> None:
        if callable(self._shown):
            self._shown(Progress(phases, branches, settled))
        elif self._shown is not False and time.monotonic() >= self._due:
            self._due = time.monotonic() + _PERIOD
            counts = f"{phases} phases, {branches} cases ended"
            self._draw(settled, f"{branches} pieces answered" if self._is_sweep else counts)

    def _draw(self, settled: float, counts: str) -> None:
        if not self._shown and threading.current_thread() is not threading.main_thread():
            return
        words = f"{settled:4.0%} settled, {counts}"
        if hasattr(running_shell(), "kernel"):
            bundle = {"text/html": f'<progress value="{settled}"></progress> {words}'}
            if self._handle is None:
                display = sys.modules["IPython"].display.display
                self._handle = display(bundle, raw=True, display_id=True)
            else:
                self._handle.update(bundle, raw=True)
        elif sys.stderr and (self._shown or sys.stderr.isatty()):
            line = f"[{'=' * round(settled * _WIDTH):{_WIDTH}}] {words}".ljust(self._drawn)
            self._drawn = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": ""}, raw=True)
        if self._drawn:
            print(f"\r{' ' * self._drawn}\r", end="", file=sys.stderr, flush=True)
