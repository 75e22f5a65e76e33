"""This viewer's share of the server's pool."""

from dataclasses import dataclass

import streamlit as st

from cimps.experiments.experiment import Experiment
from cimps.experiments.pool import Pool, Progress, Ticket
from cimps.views.text import count

_WORK = "experiments.work"


@st.cache_resource(show_spinner=False, on_release=Pool.close)
def shared_pool() -> Pool:
    return Pool()


@dataclass(frozen=True)
class Work:
    experiment: Experiment
    pool: Pool
    ticket: Ticket

    def poll(self, wait: float = 0) -> Progress:
        return self.pool.poll(self.ticket, wait)


def work_on(experiment: Experiment) -> Work:
    """A viewer has one experiment at a time: a new one takes the place of the last."""
    pool, last = shared_pool(), st.session_state.get(_WORK)
    if last is None or last.experiment != experiment or last.pool is not pool:
        # The runs with the model's local search only add a table at the end, so they come last.
        trials = sorted(experiment.trials(), key=lambda t: ("local_search", "model") in t.solver.options)
        st.session_state[_WORK] = Work(experiment, pool, pool.accept(trials))
        if last is not None:
            last.pool.cancel(last.ticket)
    return st.session_state[_WORK]


def status(progress: Progress) -> str:
    done = f"{len(progress.runs):,} of {count(progress.total, 'run')}"
    if failed := sum(run.failed for run in progress.runs.values()):
        done += f", {failed:,} failed"
    if len(progress.runs) == progress.total:
        return f"Finished {done}."
    if progress.cancelled:
        return f"Cancelled. Kept {done}."
    if progress.place:
        return f"Waiting: the server is busy, and you are number {progress.place} in line. {done}."
    if progress.others:
        return f"Running, in turns with {count(progress.others, 'other experiment')}: {done}."
    return f"Running: {done}."
