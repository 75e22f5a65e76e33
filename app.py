"""The CiMPS dashboard. Start it with ``make run``, ``cimps`` or ``streamlit run app.py``."""

from cimps.dashboard.frame import navigation

navigation().run()
