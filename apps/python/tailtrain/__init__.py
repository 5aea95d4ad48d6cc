"""The distribution of a weighted sum of random variables, without simulation.

>>> import tailtrain
>>> loss = tailtrain.solve(tailtrain.Components("bernoulli", p=[0.1, 0.2], weight=[100, 50]))
>>> float(loss.ppf(0.95))
100.0
"""

# NumPy would import these at their first use. A child that is forked meanwhile would wait for that import for ever.
import numpy.ma
import numpy.random  # noqa: F401

from ._core import version as __version__
from .answers import Answer, Answers, Capital, Contributions, Estimate, LeafGroup, ReturnPeriods, Summary
from .dependence import CreditRiskPlus, Dependence, GaussianFactor, TFactor
from .errors import ConvergenceError, Error, InputError, LimitError, TailtrainWarning
from .model import Components, Distribution, Model, Total
from .reading import read
from .registry import Parameter, Plugin, plugins
from .result import Result, solve
from .scenarios import Scenario, Scenarios, solve_many

__all__ = [
    "Answer",
    "Answers",
    "Capital",
    "Components",
    "Contributions",
    "ConvergenceError",
    "CreditRiskPlus",
    "Dependence",
    "Distribution",
    "Error",
    "Estimate",
    "GaussianFactor",
    "InputError",
    "LimitError",
    "LeafGroup",
    "Model",
    "Parameter",
    "Plugin",
    "Result",
    "ReturnPeriods",
    "Scenario",
    "Scenarios",
    "Summary",
    "TFactor",
    "TailtrainWarning",
    "Total",
    "__version__",
    "plugins",
    "read",
    "solve",
    "solve_many",
]
