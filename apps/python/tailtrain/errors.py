"""What tailtrain raises and warns."""

import sys
import warnings
from types import FrameType


class Error(Exception):
    """Any failure of tailtrain. The message says where, what and the way out."""


class InputError(Error, ValueError):
    """A model, a file or an option breaks a rule."""


class LimitError(Error):
    """The work would pass a cap on memory, rank or size."""


class ConvergenceError(Error):
    """A method that was asked for by name did not converge."""


class TailtrainWarning(UserWarning):
    """An answer misses the tolerance or is infinite, or reading a model left something out."""


def warn(message: str) -> None:
    """Points at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in ("tailtrain", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailtrainWarning, stacklevel=level)
