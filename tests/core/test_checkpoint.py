import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cimps
from cimps.core.api import METHODS

SQUARE = [(-2, 2), (-2, 2)]
SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-1.jsonl"


def wavy(x):
    return np.nan if x[0] < -1.5 else (x[0] - 1) ** 2 + x[1] ** 2 + np.sin(3 * x[1])


def disc(x):
    return x @ x - 3


class Fragile:
    """Logs each finished call, and fails once it has made ``limit`` of them."""

    def __init__(self, function, limit=None, error=RuntimeError):
        self.function, self.limit, self.error, self.calls = function, limit, error, []

    def __call__(self, x):
        if len(self.calls) == self.limit:
            raise self.error
        self.calls.append(tuple(x))
        return self.function(x)


def solve(path, f=wavy, g=disc, bounds=SQUARE, **options):
    result = cimps.minimize(f, bounds, g, checkpoint=path, **{"rng": 1, "max_iter": 25, **options})
    return list(result.x), result.fun, result.nfev, result.ncev, result.nit, result.message


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("limits", [(0, None), (13, None), (None, 3)])
def test_a_broken_run_resumes_repeats_nothing_and_ends_as_an_unbroken_one(path, method, error, limits):
    whole_f, whole_g = Fragile(wavy), Fragile(disc)
    expected = solve(None, whole_f, whole_g, method=method)
    broken_f, broken_g = Fragile(wavy, limits[0], error), Fragile(disc, limits[1], error)
    with pytest.raises(error):
        solve(path, broken_f, broken_g, method=method)
    f, g = Fragile(wavy), Fragile(disc)
    assert solve(path, f, g, method=method) == expected
    assert broken_f.calls + f.calls == whole_f.calls
    assert broken_g.calls + g.calls == whole_g.calls


def test_a_wrapper_that_crashed_can_be_taken_off(path):
    calls = []

    def counting(x):
        calls.append(tuple(x))
        return wavy(x)

    def crashing(x):
        if len(calls) >= 9:
            raise OSError
        return counting(x)

    with pytest.raises(OSError):  # noqa: PT011
        solve(path, crashing)
    assert solve(path, counting) == solve(None)
    assert len(calls) == len(set(calls))


def test_a_killed_run_resumes_in_another_process(path, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, sys, cimps\n"
        "def f(x):\n"
        "    if os.path.exists('fuse') and os.path.getsize('log') > 600:\n"
        "        os.kill(os.getpid(), 9)\n"
        "    with open('log', 'a') as log:\n"
        "        print(x.tolist(), file=log)\n"
        "    return (x[0] - 1) ** 4 + x[1] ** 2\n"
        "print(cimps.minimize(f, [(-2, 2)] * 2, lambda x: x[0], rng=1, checkpoint='run.jsonl').fun)\n"
    )
    (tmp_path / "fuse").touch()
    (tmp_path / "log").touch()
    assert subprocess.run([sys.executable, script], cwd=tmp_path).returncode == -signal.SIGKILL
    (tmp_path / "fuse").unlink()
    printed = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, check=True).stdout
    whole = cimps.minimize(lambda x: (x[0] - 1) ** 4 + x[1] ** 2, SQUARE, lambda x: x[0], rng=1)
    calls = (tmp_path / "log").read_text().splitlines()
    assert float(printed) == whole.fun
    assert len(calls) == len(set(calls)) == whole.nfev


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(share=st.floats(0, 1))
def test_a_file_cut_at_any_byte_resumes_to_the_same_file(path, share):
    path.unlink(missing_ok=True)
    expected, whole = solve(path, max_iter=2), path.read_bytes()
    path.write_bytes(whole[: round(share * len(whole))])
    assert solve(path, max_iter=2) == expected
    assert path.read_bytes() == whole


def test_every_call_is_a_line_of_strict_json(path):
    f, g = Fragile(wavy), Fragile(disc)
    solve(path, f, g, rng=3, max_iter=3, local_search="none", batch_size=20)
    header, *lines = (json.loads(line, parse_constant=pytest.fail) for line in path.read_text().splitlines())
    assert (header["format"], header["version"]) == ("cimps-checkpoint", 1)
    assert [tuple(line["x"]) for line in lines if "f" in line] == f.calls
    assert [tuple(line["x"]) for line in lines if "g" in line] == g.calls
    assert ["nan"] in [line.get("f") for line in lines]


def test_a_larger_budget_continues_the_run(path):
    solve(path, max_nfev=12)
    f = Fragile(wavy)
    result = solve(path, f)
    assert result == solve(None)
    assert len(f.calls) == result[2] - 12


def test_a_run_with_no_seed_resumes_with_the_files(path):
    first, f = solve(path, rng=None), Fragile(wavy)
    assert solve(path, f, rng=None) == first
    assert not f.calls


def shifted(by):
    return lambda x: wavy(x) + by


@pytest.mark.parametrize(
    "other",
    [
        {"f": shifted(2)},
        {"f": lambda x: x @ x},
        {"g": lambda x: x @ x - 2},
        {"g": [disc, disc]},
        {"g": ()},
        {"bounds": [(-2, 2), (-2, 3)]},
        {"method": "mps"},
        {"batch_size": 6},
        {"rng": 2},
    ],
)
def test_a_checkpoint_of_another_problem_is_refused_and_left_untouched(path, other):
    solve(path, shifted(1), max_iter=2)
    path.write_bytes(before := path.read_bytes()[:-5])
    with pytest.raises(ValueError, match=r"belongs to .* left untouched"):
        solve(path, **{"f": shifted(1), **other})
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "my thesis", "is not a checkpoint"),
        (lambda text: '{"x": [1]}\n', "is not a checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "has version 2"),
        (lambda text: text.replace('{"x"', '{x"', 1), "damaged in line 2"),
        (lambda text: text.replace('"x": [', '"x": [1, ', 1), "damaged in line 2"),
    ],
)
def test_any_other_file_is_refused_and_left_untouched(path, damage, message):
    solve(path, max_iter=1)
    path.write_text(before := damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        solve(path)
    assert path.read_text() == before


@pytest.mark.parametrize(
    "resave",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: "".join(
            json.dumps(json.loads(x), sort_keys=True) + "\n" for x in data.splitlines()
        ).encode(),
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: data + b"\n\n",
        lambda data: data.replace(b"\n", b"\n\n", 3),
    ],
)
def test_a_file_that_an_editor_has_saved_resumes(path, resave):
    solve(path, max_nfev=12)
    path.write_bytes(resave(path.read_bytes()))
    f = Fragile(wavy)
    result = solve(path, f)
    assert len(f.calls) == result[2] - 12
    assert solve(path, Fragile(wavy, 0)) == result == solve(None)


def test_a_path_that_cannot_be_written_is_refused_before_any_call(tmp_path):
    for path in (tmp_path, tmp_path / "no" / "run.jsonl", 3):
        with pytest.raises(ValueError, match="checkpoint is"):
            cimps.steps(wavy, SQUARE, checkpoint=path)


def test_the_sample_of_version_1_resumes_without_repeating_a_call(path):
    shutil.copy(SAMPLE, path)
    lines = [json.loads(line) for line in SAMPLE.read_text().splitlines()[1:]]
    recorded = {tuple(line["x"]) for line in lines if "f" in line}
    f = Fragile(lambda x: (x[0] - 1) * (x[0] - 1) + x[1] * x[1])
    x, *_, nfev, _, _, _ = solve(path, f, lambda x: x[0])
    assert x == pytest.approx([0, 0], abs=1e-3)
    # The code here is not the writer's, so one recorded call is repeated to compare them.
    assert len(recorded) == 5
    assert len(recorded & set(f.calls)) == 1
    assert len(f.calls) == nfev - 4
