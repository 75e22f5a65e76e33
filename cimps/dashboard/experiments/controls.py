"""The page's fields, kept in step with the URL."""

from dataclasses import replace

import streamlit as st

from cimps.dashboard import frame
from cimps.experiments import studies
from cimps.experiments.studies import Sweep
from cimps.views.experiments import link
from cimps.views.experiments.question import TITLES, Question, Topic
from cimps.views.experiments.sweep import NAMES
from cimps.views.text import markdown_text

_QUESTION = "experiments.question"  # outlives the widgets, whose state goes when they are hidden
_WRITTEN = "experiments.query"
_COMPLAINTS = "experiments.complaints"
_FIELD = "experiments.field."


def remembered() -> Question:
    """The question in the URL, unless this page wrote that itself; else the visitor's last one."""
    state, query = st.session_state, st.query_params.to_dict()
    state[_COMPLAINTS] = []
    if query and query != state.get(_WRITTEN):
        state[_QUESTION], state[_COMPLAINTS] = link.from_query(query)
        if state[_QUESTION].problem.key is None:
            frame.set_own_problem(state[_QUESTION].problem)
        for key in [key for key in state if str(key).startswith(_FIELD)]:
            del state[key]
    elif _QUESTION not in state:
        own = frame.own_problem()
        state[_QUESTION] = Question(problem=own) if own else Question()
    return state[_QUESTION]


def remember(question: Question) -> None:
    try:
        query = link.to_query(question)
    except ValueError:  # the problem is too long for a URL, so it lives in this session alone
        query = {}
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)
    st.session_state[_QUESTION], st.session_state[_WRITTEN] = question, query


def complaints() -> list[str]:
    """What was wrong with the link that opened the page."""
    return st.session_state[_COMPLAINTS]


def topic(question: Question) -> Question:
    chosen = st.pills(
        "Question",
        list(Topic),
        format_func=TITLES.__getitem__,
        required=True,
        key=_key("topic", question.topic),
        label_visibility="collapsed",
    )
    return replace(question, topic=Topic(chosen or question.topic))


def fields(question: Question, mistakes: list[str]) -> Question:
    """The topic's own fields. What cannot be read is described in ``mistakes``, and stays as typed."""
    if question.topic is Topic.SWEEP:
        chosen = st.selectbox(
            "Sweep", list(Sweep), format_func=NAMES.__getitem__, key=_key("sweep", question.sweep), width=170
        )
        if chosen and chosen != question.sweep:
            question = replace(question, sweep=Sweep(chosen), levels=())
    if question.needs_problem:
        key = _key("problem", question.problem.key or frame.OWN)
        question = replace(question, problem=frame.problem_picker("Problem", key, width=270))
    if question.topic is Topic.TIME:
        hint = "Such as 50 ms, 2 s, 10 min or 1.5 h."
        question = _text(question, "evaluation", "One evaluation takes", mistakes, hint)
        question = _text(question, "check", "One check takes", mistakes, hint)
    if question.topic is Topic.PARTS:
        question = _parts(question, mistakes)
    if question.topic is Topic.SWEEP:
        question = _levels(question, mistakes)
    if question.topic is Topic.PEERS:
        question = _whole(question, "budget", "Budget, in calls")
    return _whole(_whole(question, "runs", "Runs of each"), "seed", "First seed")


def _parts(question: Question, mistakes: list[str]) -> Question:
    usual = link.write(replace(question, penalty=studies.penalties(question.problem)[-1]), "penalty")
    hint = "The value that infeasible points take. Left empty, it lies above the objective's usual values."
    hint += " A maximized objective is negated first." if question.problem.sign < 0 else ""
    question = _text(question, "penalty", "Fixed penalty", mistakes, hint, usual)
    ends = {False: "by the stop rule", True: f"after {studies.SAMPLING_ITERATIONS} iterations"}
    keep_sampling = st.selectbox(
        "Runs end",
        list(ends),
        format_func=ends.__getitem__,
        key=_key("keep_sampling", question.keep_sampling),
        help="A set number of iterations has no local search, and shows what the penalty does to the picks.",
        width=180,
    )
    return replace(question, keep_sampling=bool(keep_sampling))


def _levels(question: Question, mistakes: list[str]) -> Question:
    usual = replace(question, levels=studies.usual_levels(question.problem, question.sweep))
    hint = f"Up to {link.MAX_LEVELS}, with commas between them."
    return _text(question, "levels", "Values", mistakes, hint, link.write(usual, "levels"))


def _key(name: str, value: object) -> str:
    st.session_state.setdefault(_FIELD + name, value)
    return _FIELD + name


def _whole(question: Question, name: str, label: str) -> Question:
    least, most = link.RANGES[name]
    value = st.number_input(label, least, most, key=_key(name, getattr(question, name)), width=110)
    return link.read(question, name, str(value))


def _text(
    question: Question, name: str, label: str, mistakes: list[str], hint: str, usual: str = ""
) -> Question:
    listing = name == "levels"  # each sweep has a list of its own
    key = _key(f"{name}.{question.sweep}" if listing else name, link.write(question, name))
    text = st.text_input(
        label,
        key=key,
        help=markdown_text(hint),
        placeholder=usual,
        max_chars=200,
        width=230 if listing else 165,
    )
    try:
        return link.read(question, name, text)
    except ValueError as error:
        mistakes.append(f"The field “{label}” {error}")
        return question
