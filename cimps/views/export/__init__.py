"""A comparison as files to take away."""

from cimps.views.export.page import playable_html
from cimps.views.export.points import points_csv
from cimps.views.export.saved import read_run, run_json
from cimps.views.export.script import python_script

__all__ = ["playable_html", "points_csv", "python_script", "read_run", "run_json"]
