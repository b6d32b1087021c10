"""Prints the figures of docs/python.md. Run it on an idle machine, with `hydla[all]` installed.

Words select benchmarks: `call`, `sweep`.
"""

import statistics
import sys
import time
from collections.abc import Callable

import hydla

BALL = "y = 10 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -4/5 * y'-). ASSERT(y >= 0)."
# A driven pendulum. From which starts does it stay below an angle?
PENDULUM = """
    0 <= x <= 1 & -1 <= x' <= 1 & [](x'' = -Sin(x) - x'/10 + Cos(t)/5).
    ASSERT(x < 3/2)."""
RESOLUTION = 1 / 1024


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def call() -> None:
    """A run of no phase is all overhead, so it bounds what Python adds to any call."""
    ball = hydla.parse(BALL)
    for title, work in {
        "a run of no phase": lambda: ball.simulate(phases=0),
        "the same with a setting, and its verdict read": lambda: (
            ball.simulate(phases=0, set={"y": 9.5}).verdicts[0].status
        ),
        "three bounces of a ball": lambda: ball.simulate(phases=8),
    }.items():
        print(f"{title}: {1000 * median_seconds(work, 1000):.3f} ms")


def sweep() -> None:
    from distributed import Client, LocalCluster

    model, results = hydla.parse(PENDULUM), []

    def measure(title: str, client: Client | None) -> float:
        began = time.perf_counter()
        run = model.simulate(t=10, resolution=RESOLUTION, jobs=1, executor=client, progress=False)
        seconds, verdict = time.perf_counter() - began, run.verdicts[0]
        undecided = sum(region.share or 0 for region in verdict.undecided)
        print(f"{title}: {seconds:.1f} s; {verdict.status}, {undecided:.2%} undecided")
        results.append(verdict)
        return seconds

    def on_cluster(workers: int) -> float:
        cluster = LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster) as client:
            return measure(f"{workers} of Dask's workers", client)

    measure("one thread, no executor", None)
    print(f"two workers are {on_cluster(1) / on_cluster(2):.2f} times as fast as one")
    if results[1] != results[2]:
        sys.exit("the result depends on the number of workers")


if __name__ == "__main__":
    for benchmark in (call, sweep):
        if benchmark.__name__ in sys.argv or len(sys.argv) == 1:
            benchmark()
