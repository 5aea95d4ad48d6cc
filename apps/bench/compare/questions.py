"""What is asked of a model, and how far an answer is from the truth."""

import math
from typing import NamedTuple


class Question(NamedTuple):
    measure: str
    at: float

    def __str__(self) -> str:
        return f"{self.measure}={self.at!r}"

    @staticmethod
    def parse(text: str) -> "Question":
        measure, at = text.split("=")
        return Question(measure, float(at))


Answers = dict[Question, float]


def true_error(answers: Answers, truth: Answers) -> float | None:
    """The largest relative error among the answers whose truth is known."""
    errors = [abs(value / truth[question] - 1) for question, value in answers.items() if question in truth]
    return math.inf if any(map(math.isnan, errors)) else max(errors, default=None)
