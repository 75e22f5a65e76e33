"""Experiments: the paper's tables, and the questions that one run cannot answer."""

from cimps.dashboard.experiments.page import show
from cimps.dashboard.frame import set_up_page

set_up_page("Experiments")
show()
