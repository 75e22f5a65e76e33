"""Rerun the paper and rewrite the tables in docs/results.md: ``python -m scripts.update_results``."""

from pathlib import Path

from cimps import __version__
from cimps.experiments import studies
from cimps.experiments.engine import cores
from cimps.experiments.experiment import Experiment
from cimps.views.experiments import paper
from cimps.views.experiments.formats import as_markdown

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
BEGIN, END = "<!-- tables: begin -->", "<!-- tables: end -->"
SEEDS = range(1, 31)


def main() -> None:
    before, rest = PAGE.read_text(encoding="utf-8").split(BEGIN)
    _, after = rest.split(END)
    report = paper.report(Experiment(studies.paper(with_model=True), SEEDS).run(cores()))
    source = f"CiMPS {__version__}, seeds {SEEDS[0]} to {SEEDS[-1]}, the paper's N, m and contours."
    tables = f"**{report.answer}**\n\n{source}\n\n{as_markdown(report.details, level=3)}"
    PAGE.write_text(f"{before}{BEGIN}\n\n{tables}\n{END}{after}", encoding="utf-8")
    print(report.answer)


if __name__ == "__main__":
    main()
