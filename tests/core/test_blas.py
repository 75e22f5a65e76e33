import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cimps


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.mark.parametrize("name", ["spring", "vessel"])
def test_a_run_does_not_depend_on_the_blas_threads(name):
    def runs(limit):
        with threadpool_limits(limit):
            results = [cimps.load_problem(name).solve("cimps", seed) for seed in range(401, 405)]
        return [(result.nfev, result.ncev, result.fun) for result in results]

    assert runs(2) == runs(1)


def test_the_users_code_keeps_its_threads_also_after_an_error():
    seen = []

    def note(x):
        seen.append(threads())
        if len(seen) > 6:
            raise ZeroDivisionError
        return -1.0

    with threadpool_limits(2):
        before = threads()
        with pytest.raises(ZeroDivisionError):
            cimps.minimize(note, [(0, 1)], note, rng=1)
        assert [*seen, threads()] == [before] * 8
