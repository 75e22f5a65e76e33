"""A problem, typeset."""

from typing import Any

import streamlit as st

from cimps.dashboard import assets
from cimps.problems import Problem


def show_formulas(problem: Problem) -> None:
    with st.container(key="typeset", gap="xsmall"):
        _component()(key="typeset_focus")
        for block in problem.latex():
            st.latex(block)


@st.cache_resource(show_spinner=False)
def _component() -> Any:
    return assets.component("cimps_formulas", [assets.FOLDER / "formulas.js"])
