"""Sweeps, on executors and on a cluster of processes."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import hydla

#: Below 1 it ends at once, and from 1 on its events never end.
HALF_ENDLESS = hydla.parse(
    "0 <= a <= 2 & x = 0 & [](a' = 0), [](x' = 1) << [](x- = 1 & a >= 1 => x = 0). ASSERT(a >= 0)."
)
DECAY = hydla.parse("0 <= x <= 4 & [](x' = -x). ASSERT(x < 5).")


@pytest.fixture
def client(tmp_path: Path) -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as own,
    ):
        yield own
        # A cluster is slow to close while it restarts a worker.
        own.wait_for_workers(2, timeout=120)


class Inline(Executor):
    """Runs each task as it is submitted, but fails those with these numbers."""

    def __init__(self, *failing: int) -> None:
        self.failing = failing
        self.count = 0

    def submit(self, task: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        if self.count in self.failing:
            future.set_exception(MemoryError("no room"))
        else:
            future.set_result(task(*given, **named))
        self.count += 1
        return future


def assert_same(swept: hydla.Run, alone: hydla.Run) -> None:
    def cases(run: hydla.Run) -> list[Any]:
        return [(own.ending, own.region.condition, own.phases[-1].fired) for own in run.cases]

    def shares(run: hydla.Run) -> list[float | None]:
        verdict = run.verdicts[0]
        regions = [*verdict.safe, *verdict.violated, *verdict.undecided]
        return [own.share for own in regions + [case.region for case in run.cases]]

    assert str(swept.verdicts[0]) == str(alone.verdicts[0])
    assert cases(swept) == cases(alone)
    assert str(swept.verdicts[0].safe) == str(alone.verdicts[0].safe)
    assert str(swept.verdicts[0].violated) == str(alone.verdicts[0].violated)
    assert shares(swept) == pytest.approx(shares(alone), abs=1e-6)


def test_the_balloon_on_dask(balloon: hydla.Model, balloon_run: hydla.Run, client: Client) -> None:
    run = balloon.simulate(t=5, set={"volume": (1, 3)}, executor=client)
    assert_same(run, balloon_run)
    assert run.verdicts[0].violated[0].contains(volume=1.1, change=3.5)
    assert run._repr_html_().count("<img") == 2
    counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert (sum(counts.values()), min(counts.values()) > 0) == (16, True)


def test_a_worker_that_is_killed_midway_loses_nothing(
    balloon: hydla.Model, balloon_run: hydla.Run, client: Client, tmp_path: Path
) -> None:
    killed = tmp_path / "killed"

    def die_in_the_third_piece() -> None:
        from hydla import _native

        simulate, begun = _native.simulate_piece, []

        def or_die(*given: Any) -> bytes:
            begun.append(given)
            if len(begun) == 3 and not killed.exists():
                killed.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return simulate(*given)

        _native.simulate_piece = or_die

    client.run(die_in_the_third_piece)
    run = balloon.simulate(set={"volume": (1, 3)}, executor=client)
    assert killed.exists()
    assert_same(run, balloon_run)


def test_a_piece_that_kills_every_worker_is_not_explored(client: Client) -> None:
    class Poison(WorkerPlugin):
        def __init__(self) -> None:
            self.poisoned = None

        def setup(self, worker: Any) -> None:
            from hydla import _native

            simulate = _native.simulate_piece

            def or_die(piece: bytes, *rest: Any) -> bytes:
                if piece == self.poisoned:
                    os._exit(1)
                return simulate(piece, *rest)

            _native.simulate_piece = or_die

    poison, sweep = Poison(), hydla._native.Sweep(DECAY._native, {"time_limit": "1"}, 2, None, None)
    poison.poisoned = sweep.next_piece()
    client.register_plugin(poison)
    client.cluster.scheduler.allowed_failures = 1
    with pytest.warns(hydla.HydlaWarning, match="lost and not explored: KilledWorker"):
        run = DECAY.simulate(t=1, executor=client, pieces=2)
    assert run.verdicts[0].status == "undecided"
    assert run.verdicts[0].undecided[0].contains(x=1)


def test_an_interrupt_stops_the_workers_and_keeps_their_answers(client: Client) -> None:
    def press_control_c(progress: hydla.Progress) -> None:
        if progress.settled >= 0.5:
            raise KeyboardInterrupt

    with pytest.warns(hydla.HydlaWarning, match="interrupted"):
        run = HALF_ENDLESS.simulate(
            phases=10**9, executor=client, pieces=2, progress=press_control_c
        )
    verdict = run.verdicts[0]
    assert (str(verdict.safe[0]), str(verdict.undecided[0])) == ("pa in [0, 1)", "pa in [1, 2]")
    assert {case.ending for case in run.cases} == {"time_limit", "interrupted"}
    deadline = time.monotonic() + 60
    while any(client.run(lambda dask_worker: len(dask_worker.active_threads)).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_threads_and_processes_give_one_result(
    balloon: hydla.Model, balloon_run: hydla.Run
) -> None:
    spawn, runs = multiprocessing.get_context("spawn"), []
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)):
        with pool:
            runs.append(balloon.simulate(set={"volume": (1, 3)}, executor=pool, pieces=5))
    assert_same(runs[0], balloon_run)
    assert runs[0].data == runs[1].data


def test_a_slow_piece_is_cut_further(balloon: hydla.Model, balloon_run: hydla.Run) -> None:
    executor = Inline()
    run = balloon.simulate(set={"volume": (1, 3)}, executor=executor, pieces=1, piece_work=1)
    assert executor.count > 4
    assert_same(run, balloon_run)


def test_ranges_and_temporal_verdicts_are_merged() -> None:
    # y peaks at v^2/2, which is at least 9/8 just where v >= 3/2.
    throw = hydla.parse("y = 0 & 1 <= y' <= 2 & [](y'' = -1). ASSERT(t = 0 => <>[0, 2] y >= 9/8).")
    run = throw.simulate(t=3, ranges="y", executor=Inline(), pieces=3)
    assert_same(run, throw.simulate(t=3))
    assert (str(run.verdicts[0].safe[0]), run.ranges[0].bounds) == ("py' in [3/2, 2]", (-1.5, 2))
    with pytest.warns(hydla.HydlaWarning, match="lost"):
        run = throw.simulate(t=3, ranges="y", executor=Inline(3), pieces=4)
    assert str(run.verdicts[0].undecided[0]) == "py' in [7/4, 2]"
    assert (run.ranges[0].is_complete, 2 in run.ranges[0].bounds) == (False, True)


def test_a_failed_task_is_reported_as_not_explored() -> None:
    with pytest.warns(hydla.HydlaWarning, match="1 piece .* MemoryError: no room"):
        run = DECAY.simulate(t=1, executor=Inline(2), pieces=4)
    (lost,) = (case for case in run.cases if case.ending == "resource_limit")
    assert (lost.region.condition, lost.region.share) == ("px in [2, 3)", 0.25)
    assert "not explored" in lost.explanation
    assert (run.verdicts[0].status, run.is_successful) == ("undecided", False)


def test_a_timeout_ends_the_sweep_and_leaves_no_point_out() -> None:
    with ThreadPoolExecutor(1) as pool:
        run = HALF_ENDLESS.simulate(phases=10**9, executor=pool, pieces=4, timeout=1)
    assert sum(case.region.share for case in run.cases) == 1
    assert run.cases[-1].data["reason"] == {"limit": "time"}
    assert run.verdicts[0].undecided[0].contains(a=2)


def test_a_sweep_can_stop_at_the_first_failure() -> None:
    with ThreadPoolExecutor(1) as pool:
        run = HALF_ENDLESS.simulate(
            phases=10**9, assertions="a > 0", stop_at_failure=True, executor=pool, pieces=4
        )
    assert (run.verdicts[1].status, run.data["skipped"] > 0) == ("violated", True)


def test_a_fault_of_the_call_is_raised() -> None:
    with pytest.raises(hydla.OptionError, match="pieces"):
        DECAY.simulate(executor=Inline(), pieces=0)
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(RuntimeError, match="shutdown"):
        DECAY.simulate(executor=closed)


class Silent(Executor):
    """Never begins a task."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        return Future()


def test_pieces_without_an_answer_are_interrupted_and_no_fault() -> None:
    def press_control_c(_: hydla.Progress) -> None:
        raise KeyboardInterrupt

    with pytest.warns(hydla.HydlaWarning, match="interrupted"):
        run = DECAY.simulate(t=1, executor=Silent(), progress=press_control_c)
    assert {case.ending for case in run.cases} == {"interrupted"}
    assert str(run.verdicts[0].undecided[0]) == "px in [0, 4]"


def test_a_timeout_ends_a_sweep_in_its_first_phase() -> None:
    ring = "X := {x1..x60}. { X[i]^2 + X[i + 1] = 2 | i in {1..59} }, x60 = x1."
    run = hydla.parse("0 <= k <= 1 & [](k' = 0). " + ring).simulate(
        t=1, timeout=0.1, executor=Silent()
    )
    assert [case.ending for case in run.cases] == ["resource_limit"]
