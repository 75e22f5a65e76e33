"""``cimps reproduce``: rerun the paper's tables."""

import argparse
import shutil
import sys
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cimps.experiments.experiment import Experiment
    from cimps.experiments.runs import Run, Trial
    from cimps.views.experiments.report import Report

MAX_RUNS = 10_000
MAX_WORKERS = 256


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "reproduce",
        help="rerun the paper's tables",
        description="Run MPS and CiMPS on the paper's problems, and print its tables beside ours with a "
        "verdict on each claim. Ctrl-C keeps the runs that have finished.",
        epilog="Example: cimps reproduce --problems spring vessel --with-model --save tables.tex",
    )
    add = parser.add_argument
    add("--runs", type=int, default=30, metavar="N", help="for each method and problem (default: 30)")
    add("--seed", type=int, default=1, metavar="N", help="the first seed (default: 1)")
    add("--problems", nargs="+", metavar="NAME", help="some of QF SC GP HN F16 spring vessel (default: all)")
    add("--with-model", action="store_true", help='run all again with local_search="model" (slower)')
    add("--workers", type=int, metavar="N", help="processes (default: one a core); results are the same")
    add("--json", action="store_true", help="print a list with one object for each problem and method")
    add(
        "--save",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="also write a .csv or .json file of every run, or a .md or .tex file of the tables; repeatable",
    )
    return parser


def execute(args: argparse.Namespace) -> int:
    from cimps.experiments import studies
    from cimps.experiments.engine import cores
    from cimps.experiments.experiment import Experiment
    from cimps.views.experiments import downloads, paper

    _check(args)
    groups = studies.paper(_keys(args.problems), args.with_model)
    experiment = Experiment(groups, range(args.seed, args.seed + args.runs))
    finished = _collect(experiment, args.workers or cores())
    samples = experiment.samples(finished)
    report = paper.report(samples)
    planned = len(groups) * args.runs
    kept = f"kept {len(finished):,} of {planned:,} runs" if len(finished) < planned else ""
    try:
        if args.json:
            print(downloads.render("json", experiment, samples, report, beside_paper=True), end="")
        else:
            _print(experiment, report, args.with_model, kept)
    finally:  # a closed pipe must not lose the files, nor a full disk the printed tables
        for path in args.save:
            text = downloads.render(path.suffix[1:].lower(), experiment, samples, report, beside_paper=True)
            path.write_text(text, encoding="utf-8")
    if kept:
        print(f"cimps: interrupted; {kept}", file=sys.stderr)
    return 130 if kept else 0


def _check(args: argparse.Namespace) -> None:
    """Refuse bad input now, rather than after the runs."""
    from cimps.views.experiments.downloads import KINDS

    if not 1 <= args.runs <= MAX_RUNS:
        raise ValueError(f"--runs is {args.runs}: give a number from 1 to {MAX_RUNS:,}")
    if args.seed < 0:
        raise ValueError(f"--seed is {args.seed}: a seed is a whole number from 0")
    if args.workers is not None and not 1 <= args.workers <= MAX_WORKERS:
        raise ValueError(f"--workers is {args.workers}: give a number from 1 to {MAX_WORKERS}")
    for path in args.save:
        if path.suffix[1:].lower() not in KINDS:
            raise ValueError(f"--save {path}: the name must end in .{', .'.join(KINDS)}")
        existed = path.exists()
        try:
            path.open("a").close()
        except OSError as error:
            raise ValueError(f"--save {path}: cannot write there ({error.strerror})") from None
        if not existed:
            path.unlink()


def _keys(names: list[str] | None) -> list[str]:
    from cimps.problems import PAPER

    known = {key.lower(): key for key in PAPER}
    for name in names or ():
        if name.lower() not in known:
            raise ValueError(f"--problems: {name!r} is not in the paper; choose from {', '.join(PAPER)}")
    return [key for key in PAPER if names is None or key.lower() in map(str.lower, names)]


def _collect(experiment: "Experiment", workers: int) -> "dict[Trial, Run]":
    """Do the runs, problem by problem, with a line for each on a terminal. Ctrl-C keeps those finished."""
    from tqdm import tqdm

    from cimps.experiments.engine import run_all
    from cimps.experiments.experiment import Experiment
    from cimps.views.experiments.paper import one_line

    tqdm.monitor_interval = 0  # its thread would keep the engine from forking
    groups = experiment.groups
    parts = [Experiment(groups[first : first + 2], experiment.seeds) for first in range(0, len(groups), 2)]
    part_of = {trial: index for index, part in enumerate(parts) for trial in part.trials()}
    missing = Counter(part_of.values())
    finished: dict[Trial, Run] = {}
    with (
        suppress(KeyboardInterrupt),
        tqdm(total=len(part_of), unit="run", disable=None) as bar,
        closing(run_all(part_of, workers)) as runs,
    ):
        for trial, run in runs:
            finished[trial] = run
            bar.update()
            missing[index := part_of[trial]] -= 1
            if not (missing[index] or bar.disable):
                bar.write(one_line(*parts[index].samples(finished)), file=sys.stderr)
    return finished


def _print(experiment: "Experiment", report: "Report", with_model: bool, kept: str) -> None:
    import cimps
    from cimps.views.experiments.formats import as_text
    from cimps.views.experiments.report import Findings

    seeds = experiment.seeds
    lines = [
        report.answer,
        f"CiMPS {cimps.__version__}, seeds {seeds[0]} to {seeds[-1]}, the paper's settings.",
    ]
    if kept:
        lines.append(f"Interrupted: {kept}. The column Reached shows how many each row has.")
    if not with_model:
        lines.append('Add --with-model to see what local_search="model" changes.')
    width = max(60, shutil.get_terminal_size((120, 24)).columns)
    text = as_text((*report.details, Findings("In short", tuple(lines))), width)
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:  # an old console, or a pipe on Windows
        text = text.translate(str.maketrans("−–×", "--x")).encode("ascii", "replace").decode()
    print(text, end="")
