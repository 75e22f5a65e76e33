"""How much do four workers shorten the sampling phases, with slow functions and batches of 30?

The functions wait, as for a simulation on another machine, so four cores are not needed.
"""

import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import cimps
from cimps.core.step import Array

TARGET = 3.0


def sampling(workers: Any, seconds: float) -> tuple[float, bytes]:
    """The time of a whole run with no local search, start-up of the workers included, and its points."""

    def objective(x: Array) -> float:
        time.sleep(seconds)
        return float(np.sin(3 * x).sum())

    def constraint(x: Array) -> float:
        time.sleep(seconds)
        return float(1 - x @ x)

    start = time.perf_counter()
    result = cimps.minimize(
        objective,
        [(-2, 2)] * 3,
        constraint,
        rng=1,
        batch_size=30,
        max_iter=4,
        local_search="none",
        workers=workers,
    )
    return time.perf_counter() - start, result.points.x.tobytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.1, help="for each call")
    seconds = parser.parse_args().seconds
    cimps.minimize(np.sum, [(0, 1)])  # so that importing SciPy is not charged to the serial run
    serial, points = sampling(None, seconds)
    print(f"serial: {serial:.1f} s")
    missed = False
    with ThreadPoolExecutor(4) as threads:
        for name, workers in (("workers=4", 4), ("four threads", threads)):
            parallel, same = sampling(workers, seconds)
            verdict = "the same run" if same == points else "ANOTHER RUN"
            print(f"{name}: {parallel:.1f} s, {serial / parallel:.2f} times (target {TARGET:g}), {verdict}")
            missed |= serial / parallel < TARGET or same != points
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
