"""Rerun the experiments behind docs/results.md and rewrite its tables.

``python -m scripts.update_results paper`` takes some processor minutes, and ``benchmark`` about an hour.
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from cimps.experiments import studies
from cimps.experiments.benchmark import profiles, suite, tables
from cimps.experiments.benchmark.plan import HORIZON, Plan, Row
from cimps.experiments.experiment import Experiment, Sample
from cimps.experiments.reports.blocks import Table
from cimps.experiments.reports.formats import as_markdown
from cimps.experiments.reproduction import answer
from cimps.experiments.running.parallel import cores

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
BUDGETS = (5, 10, 20, HORIZON)  # calls for each of n + 1
_LOCAL = ("cobyqa", "cobyla", "slsqp")
TOO_SLOW = ("SYNTHES1-stock", "HS101-stock", "HS104-stock")  # NOMAD takes minutes for each run
PLANS = {
    name: Plan(tuple(each for each in suite.names(name) if each not in TOO_SLOW), rivals, range(1, seeds + 1))
    for name, rivals, seeds in (
        ("public", _LOCAL, 3),
        ("equalities", _LOCAL, 3),
        ("discrete", ("nomad",), 3),
        ("many", ("cobyqa", "slsqp"), 1),
        ("large", ("cobyqa", "slsqp"), 1),
        ("suite", _LOCAL, 3),
    )
}


def paper_tables(samples: Sequence[Sample]) -> str:
    report = answer.report(samples)
    verdicts, _, stop_rules, *_ = report.details
    return f"**{report.answer}**\n\n{as_markdown([verdicts, stop_rules], level=3)}"


def benchmark_tables(rows: Mapping[str, list[Row]]) -> str:
    groups = {
        f"{name}, {half}": [row for row in members if row.half == half]
        for name, members in rows.items()
        for half in (suite.HELD_OUT, suite.TUNING)
    }
    profile = Table(
        "Data profile: public, held-out",
        ("Arrived within", *(f"{budget}(n+1)" for budget in BUDGETS)),
        tuple(
            (profiles.NAMES[curve.solver], *(f"{share:.0%}" for share in curve.share(BUDGETS)))
            for curve in profiles.profiles(groups["public, held-out"])
        ),
    )
    return as_markdown([tables.in_short(groups), profile], level=3)


def measure(plan: Plan) -> list[Row]:
    finished = dict(plan.run(cores()))
    return [plan.row(name, finished) for name in plan.problems]


def rewrite(section: str, text: str) -> None:
    begin, end = f"<!-- {section} -->", f"<!-- /{section} -->"
    before, rest = PAGE.read_text(encoding="utf-8").split(begin)
    PAGE.write_text(f"{before}{begin}\n\n{text}\n{end}{rest.split(end)[1]}", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", choices=("paper", "benchmark"))
    if parser.parse_args().tables == "paper":
        experiment = Experiment(studies.paper(with_paper_rule=True), range(1, 101))
        rewrite("paper", paper_tables(experiment.run(cores())))
    else:
        rewrite("benchmark", benchmark_tables({name: measure(plan) for name, plan in PLANS.items()}))


if __name__ == "__main__":
    main()
