"""The functions and constants that a formula may name."""

import math

import numpy as np

CONSTANTS = {"pi": math.pi, "e": math.e}

ONE_ARGUMENT: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "sqrt": np.sqrt,
    "cbrt": np.cbrt,
    "abs": np.absolute,
    "sign": np.sign,
    "floor": np.floor,
    "ceil": np.ceil,
}
# Unlike np.power, float_power has no shortcuts that round one point differently from many.
TWO_ARGUMENTS: dict[str, np.ufunc] = {"atan2": np.arctan2, "pow": np.float_power, "mod": np.mod}
MANY_ARGUMENTS: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
FUNCTIONS = ONE_ARGUMENT | TWO_ARGUMENTS | MANY_ARGUMENTS

SPELLINGS = {name: name for name in FUNCTIONS} | {
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "arcsinh": "asinh",
    "arccosh": "acosh",
    "arctanh": "atanh",
    "log": "ln",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
}
