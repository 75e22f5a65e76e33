"""``cimps benchmark``: our extension against SciPy's solvers, on a suite of problems."""

import argparse
from typing import TYPE_CHECKING, Any

from cimps.cli import batch

if TYPE_CHECKING:
    from cimps.experiments.benchmark.plan import Entry, Plan
    from cimps.experiments.running.trial import Run

MIN_HORIZON, MAX_HORIZON = 10, 10_000


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "benchmark",
        help="compare cimps-tr with SciPy's solvers",
        description="Count the calls (evaluations plus constraint checks) that cimps-tr, our extension, and "
        "its peers need to come within 0.1 % of each problem's optimum. Prints the medians, the ratios to "
        "the best peer, and data profiles. It takes a few minutes; Ctrl-C keeps the finished problems.",
        epilog="Example: cimps benchmark --half paper --solvers cobyqa slsqp cimps --save profiles.html",
    )
    add = parser.add_argument
    add(
        "--set",
        choices=("suite", "public", "equalities", "discrete", "many", "large"),
        type=str.lower,
        default="suite",
        help="our own suite (the default); CUTEst's problems, which need optiprofiler, with inequalities, "
        "with equalities, with discrete variables or with many (30 to 100); or our dense ones of that size",
    )
    which = parser.add_mutually_exclusive_group().add_argument
    which(
        "--half",
        choices=("all", "held-out", "tuning", "paper"),
        type=str.lower,
        default="all",
        help="the problems that cimps-tr was not tuned on, those it was, or the paper's seven (default: all)",
    )
    which("--problems", nargs="+", metavar="NAME", help="only these, such as QF g06 curved-20 HS71")
    add(
        "--solvers",
        nargs="+",
        metavar="NAME",
        help="the rivals: cobyqa cobyla slsqp de (the default), nomad and optuna (if installed; slow), "
        "cimps, mps, rounded (cimps-tr with the rounding hidden in the functions)",
    )
    add("--effort", choices=("quick", "thorough"), default="quick", help="of cimps-tr (default: quick)")
    add("--runs", "--seeds", type=int, default=11, metavar="N", help="seeds for each solver (default: 11)")
    add(
        "--horizon",
        type=int,
        metavar="K",
        help="the profiles reach K (n + 1) calls for n variables. Past that, a rival's run is cut off "
        "once it cannot change the best peer's median (default: 30)",
    )
    batch.add_options(
        parser,
        "print one object with the summary and every run's cost",
        "also write a .html page of profiles and tables, a .json file, or a .md or .tex file of the tables",
    )
    return parser


def execute(args: argparse.Namespace) -> int:
    from cimps.experiments.benchmark import tables
    from cimps.experiments.running.parallel import cores

    batch.check(args, tables.SUFFIXES)
    plan = _plan(args)

    def news(entry: "Entry", finished: "dict[Entry, Run]") -> str | None:
        row = plan.row(entry.name, finished)
        return tables.one_line(row) if row.complete else None

    finished = batch.collect(plan.run(args.workers or cores()), plan.total, news)
    rows = [plan.row(name, finished) for name in plan.problems]
    batch.deliver(
        lambda: tables.render("json", plan, rows) if args.json else tables.as_text(plan, rows, batch.width()),
        args.save,
        lambda suffix: tables.render(suffix, plan, rows),
    )
    return batch.exit_status(len(finished), plan.total)


def _plan(args: argparse.Namespace) -> "Plan":
    from cimps.experiments.benchmark import suite
    from cimps.experiments.benchmark.plan import HORIZON, OURS, ROUNDED, Plan
    from cimps.experiments.running import peers
    from cimps.problems import PAPER

    horizon = HORIZON if args.horizon is None else args.horizon
    if not MIN_HORIZON <= horizon <= MAX_HORIZON:
        raise ValueError(f"--horizon is {horizon}: give a number from {MIN_HORIZON} to {MAX_HORIZON:,}")
    known = (OURS, *peers.PEERS, *peers.OPTIONAL_PEERS, "cimps", "mps", ROUNDED)
    solvers = batch.chosen("--solvers", args.solvers or list(peers.PEERS), known)
    for key in set(solvers) & set(peers.OPTIONAL_PEERS):
        peers.require(key)
    if args.half == "paper" and args.set != "suite":
        raise ValueError(f"--half paper is part of the suite: leave out --set {args.set}")
    given = args.problems or (PAPER if args.half == "paper" else suite.names(args.set, args.half))
    problems = batch.chosen("--problems", given, suite.PROBLEMS)
    for name in problems:
        suite.case(name)  # so that a missing collection shows now
    rivals = tuple(solver for solver in solvers if solver != OURS)
    return Plan(problems, rivals, range(args.seed, args.seed + args.runs), horizon, args.effort)
