import numpy as np
import pytest


class Spy:
    """Records every point that a function is given, independently of the optimizer's counters."""

    def __init__(self, function):
        self.function = function
        self.calls = []

    def __call__(self, x):
        self.calls.append(tuple(x))
        return self.function(x)

    @property
    def points(self):
        return np.array(self.calls)


@pytest.fixture(scope="session")
def spy():
    return Spy
