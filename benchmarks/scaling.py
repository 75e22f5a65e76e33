"""Does the optimizer's own time per iteration grow no faster than the square of the number of points?

It times iterations of one CiMPS run near 200 and near 2,000 expensive points, on functions that cost
next to nothing. Ten times the points may take at most a hundred times as long.
"""

import statistics
import sys
import time
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import cimps
from cimps.core.step import Guidance

SIZES = (200, 2000)
VARIABLES = 4


def iteration_times(seed: int) -> dict[int, float]:
    """For each number of expensive points, the processor time of the iteration that began with it."""
    run = cimps.steps(
        lambda x: np.sin(3 * x).sum(),
        [(-2, 2)] * VARIABLES,
        lambda x: 1 - x @ x,
        rng=seed,
        batch_size=5,
        local_search="none",
        max_iter=round(1.1 * SIZES[-1] / 5),
    )
    marks = [(step.detail.n_points, time.process_time()) for step in run if isinstance(step.detail, Guidance)]
    return {size: end - start for (size, start), (_, end) in pairwise(marks)}


def fresh_solve(size: int) -> float:
    """What solving Eq. 1 afresh would take, for comparison."""
    u = np.random.default_rng(0).random((size, VARIABLES))
    start = time.process_time()
    np.linalg.solve(cdist(u, u), u[:, 0])
    return time.process_time() - start


def main() -> int:
    medians = []
    with threadpool_limits(1):
        runs = [iteration_times(seed) for seed in range(3)]
        for size in SIZES:
            near = [t for times in runs for k, t in times.items() if abs(k - size) <= size / 10]
            medians.append(statistics.median(near))
            afresh = min(fresh_solve(size) for _ in range(3))
            own, fresh = 1000 * medians[-1], 1000 * afresh
            print(f"{size:,} points: {own:.1f} ms an iteration; a fresh solve alone takes {fresh:.1f} ms")
    ratio, limit = medians[1] / medians[0], (SIZES[1] / SIZES[0]) ** 2
    print(f"ratio {ratio:.1f} (at most {limit:g})")
    return int(ratio > limit)


if __name__ == "__main__":
    sys.exit(main())
