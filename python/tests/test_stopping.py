"""The GIL, progress, timeouts and Ctrl-C."""

import math
import os
import signal
import threading

import pytest
from conftest import ENDLESS

import hydla

SAW = hydla.parse(ENDLESS)
# Only a test that fails gets there.
PATIENCE = 60


def press_control_c(progress: hydla.Progress) -> None:
    if progress.phases > 10:
        os.kill(os.getpid(), signal.SIGINT)


def test_an_interrupt_gives_what_was_finished_and_a_second_is_raised() -> None:
    with pytest.warns(hydla.HydlaWarning, match="interrupted"):
        run = SAW.simulate(phases=math.inf, max_phases=10**9, progress=press_control_c)
    with pytest.raises(KeyboardInterrupt):
        SAW.simulate(phases=10**9, progress=press_control_c)
    assert run.cases[0].ending == "interrupted"
    assert run.cases[0].events[:3] == [(0, 0), (1, 1), (2, 2)]


def test_another_thread_runs_meanwhile_and_its_signal_stops_the_run() -> None:
    # With no function for progress, no Python code runs on this thread until the run ends.
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.warns(hydla.HydlaWarning, match="interrupted"):
        run = SAW.simulate(phases=10**9, timeout=PATIENCE, assertions="x <= 1")
    assert run.verdicts[0].status == "undecided"


def test_a_timeout_gives_what_was_finished() -> None:
    (case,) = SAW.simulate(phases=10**9, timeout=0.1).cases
    assert case.data["reason"] == {"limit": "time"}


def test_an_exception_of_the_progress_function_stops_the_run() -> None:
    with pytest.raises(ZeroDivisionError):
        SAW.simulate(phases=10**9, timeout=PATIENCE, progress=lambda _: 1 / 0)


def test_a_long_run_draws_a_bar_and_wipes_it(
    capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("hydla._progress._PATIENCE", 0)
    SAW.simulate(phases=10**9, timeout=0.3, progress=True)
    drawn = capsys.readouterr().err
    assert "% settled, " in drawn
    assert drawn.endswith(" \r")
    SAW.simulate(phases=10**9, timeout=0.1)
    assert capsys.readouterr().err == ""
