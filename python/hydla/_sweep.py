"""Hands the pieces of a sweep to an executor. The library cuts and merges, and Dask schedules."""

from __future__ import annotations

import contextlib
import math
import os
import queue
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import ArchiveError, ModelError, OptionError, absorb_interrupt, warn

if TYPE_CHECKING:
    from concurrent.futures import Future

# How many seconds pass between two looks at the progress, and after a stop until the last answer.
_POLL = 0.1
_GRACE = 0.7

# The sweeps whose pieces must stop in this process.
_stopped: set[str] = set()


def _stop(sweep: str) -> None:
    _stopped.add(sweep)


def simulate_piece(piece: bytes, sweep: str, deadline: float | None) -> bytes | None:
    """The task of a worker. `deadline` is a time of day, since clocks of processes differ."""
    timeout = None if deadline is None else deadline - time.time()
    if sweep in _stopped or (timeout is not None and timeout <= 0):
        return None
    return _native.simulate_piece(piece, timeout, lambda *_: sweep in _stopped)


class Dispatcher:
    """One sweep on one executor."""

    def __init__(self, executor: Any, timeout: float | None) -> None:
        self._client: Any = executor if hasattr(executor, "get_executor") else None
        if not callable(getattr(executor, "submit", None)):
            kinds = "a distributed.Client or a concurrent.futures.Executor"
            raise TypeError(f"executor must be {kinds}, not {executor!r}")
        if self._client and self._client.asynchronous:
            raise OptionError("a sweep waits for its result, so it needs a synchronous client")
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        self._name = os.urandom(12).hex()
        self._deadline = None if timeout in (None, math.inf) else time.time() + (timeout or 0)
        self._pending: set[Future[bytes | None]] = set()
        self._finished: queue.SimpleQueue[Future[bytes | None]] = queue.SimpleQueue()
        self._answers = 0
        self._losses: list[BaseException] = []

    def run(self, sweep: _native.Sweep, progress: Callable[[int, int, float], None]) -> _native.Run:
        stop = None
        try:
            try:
                if sweep.is_interrupted:
                    raise KeyboardInterrupt
                while not self._is_late() and not sweep.has_ended() and self._submit(sweep):
                    self._collect(sweep)
                    progress(0, self._answers, sweep.settled())
                stop = "timeout" if self._is_late() else None
            except KeyboardInterrupt:
                stop = "interrupt"
            if stop and self._pending:
                self._wind_down(sweep, is_late=stop == "timeout")
        finally:
            if self._pending:
                self._stop_workers()
            for future in self._pending:
                future.cancel()
        run = sweep.finish(stop)
        if stop == "interrupt":
            absorb_interrupt()
        elif self._losses:
            count, first = len(self._losses), self._losses[0]
            pieces = (
                "1 piece of the sweep was" if count == 1 else f"{count} pieces of the sweep were"
            )
            warn(f"{pieces} lost and not explored: {type(first).__name__}: {first}")
        return run

    def _is_late(self) -> bool:
        return self._deadline is not None and time.time() >= self._deadline

    def _submit(self, sweep: _native.Sweep) -> bool:
        """Hands out the new pieces, and tells whether any piece is still out."""
        while (piece := sweep.next_piece()) is not None:
            try:
                future = self._executor.submit(simulate_piece, piece, self._name, self._deadline)
            except Exception as error:
                if not (self._pending or self._answers):
                    raise
                self._losses.append(error)  # The executor broke down midway.
            else:
                self._pending.add(future)
                future.add_done_callback(self._finished.put)
        return bool(self._pending)

    def _collect(self, sweep: _native.Sweep) -> None:
        """Takes the next answer, if it comes soon."""
        try:
            future = self._finished.get(timeout=_POLL)
        except queue.Empty:
            return
        self._pending.discard(future)
        failure = (
            RuntimeError("its task was cancelled") if future.cancelled() else future.exception()
        )
        if isinstance(failure, ModelError | OptionError):
            raise failure
        if failure is not None:
            if not (future.cancelled() and self._is_late()):
                self._losses.append(failure)
        elif (answer := future.result()) is not None:
            try:
                sweep.add(answer)
                self._answers += 1
            except ArchiveError as error:
                self._losses.append(error)

    def _wind_down(self, sweep: _native.Sweep, is_late: bool) -> None:
        """Gives the running pieces a moment to send what they have."""
        if not is_late:
            self._stop_workers()
        if not self._client:  # Dask would cancel the running ones too.
            for future in self._pending:
                future.cancel()
        end = time.monotonic() + _GRACE
        while self._pending and (time.monotonic() < end or not self._finished.empty()):
            self._collect(sweep)

    def _stop_workers(self) -> None:
        """Reaches threads and Dask's workers. Other processes finish the pieces that they began."""

        def tell() -> None:
            with contextlib.suppress(Exception):  # The cluster may be gone.
                self._client.run(_stop, self._name, on_error="ignore")

        _stop(self._name)
        if self._client:
            threading.Thread(target=tell, daemon=True).start()
