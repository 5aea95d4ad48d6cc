"""The models of the jobs with their true answers: the cases of the tests, and seeded ones written on first use."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from . import references
from .claims import Claims
from .claims_reference import true_var
from .events_reference import Events, return_period_table
from .questions import Answers, Question
from .references import Array

CASES = Path(__file__).resolve().parents[3] / "tests" / "cases"
LEVELS = (0.95, 0.99, 0.999)
# What `tailtrain run` reports when no measure is named.
RISK = tuple(Question(measure, level) for level in LEVELS for measure in ("var", "es"))
CORRELATION = 0.12
RETURN_PERIODS = (10, 25, 50, 100, 200, 250, 500, 1000)


@dataclass(frozen=True)
class Case:
    model: Path
    questions: tuple[Question, ...]
    truth: Answers
    # The least error that the truth can tell.
    finest: float = 1e-10

    def asking(self, *questions: Question) -> "Case":
        return replace(self, questions=questions)

    def only(self, *measures: str) -> "Case":
        return self.asking(*(question for question in self.questions if question.measure in measures))


def reference_case(name: str) -> Case:
    (case,) = (case for case in json.loads((CASES / "cases.json").read_text()) if case["name"] == name)
    truth = {Question(row["measure"], row["at"]): row["value"] for row in case["expect"]}
    return Case(CASES / case["model"], tuple(truth), truth)


def generated(model: Path, write: Callable[[], Answers]) -> Case:
    """`write` makes the model and returns its truth. That is saved last, so it marks the model as whole."""
    saved = model.with_name(model.name + ".truth.json")
    if not (saved.exists() and model.exists()):
        model.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps({str(question): value for question, value in write().items()}))
    truth = {Question.parse(text): value for text, value in json.loads(saved.read_text()).items()}
    return Case(model, tuple(truth) or RISK, truth)


def write_loans(path: Path, size: int) -> tuple[Array, Array]:
    """Exposures in cents, and each loan its own PD and LGD. Returns the PDs and the losses."""
    rng = np.random.default_rng(size)
    exposure = rng.lognormal(10, 1, size).round(2)
    pd = np.exp(rng.uniform(math.log(0.001), math.log(0.05), size)).round(6)
    lgd = rng.uniform(0.2, 0.8, size).round(3)
    rows = zip(exposure.tolist(), pd.tolist(), lgd.tolist(), strict=True)
    path.write_text("EAD,PD,LGD\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    return pd, exposure * lgd


def loans(folder: Path, size: int) -> Case:
    path = folder / f"loans-{size}.csv"
    return generated(path, lambda: references.independent_risk(*write_loans(path, size), LEVELS))


def factor_loans(folder: Path, size: int) -> Case:
    path = folder / f"factor-{size}.toml"
    table = path.with_suffix(".csv")

    def write() -> Answers:
        dependence = f'[dependence]\nmodel = "gaussian-factor"\ncorrelation = {CORRELATION}\n'
        path.write_text(f'[[table]]\nfile = "{table.name}"\n\n{dependence}')
        return references.factor_risk(*write_loans(table, size), CORRELATION, LEVELS)

    return generated(path, write)


def unit_bernoullis(folder: Path, size: int) -> Case:
    """The file holds the probabilities as raw doubles, which both NumPy and R read."""
    path = folder / f"probabilities-{size}.f64"

    def write() -> Answers:
        probabilities = np.random.default_rng(size).uniform(0, 1, size)
        probabilities.tofile(path)
        return references.count_answers(probabilities, LEVELS)

    return generated(path, write)


def lognormals(folder: Path, size: int) -> Case:
    """Drawn as in the paper. No reference is known."""
    path = folder / f"lognormals-{size}.csv"

    def write() -> Answers:
        weight, mu, sigma = np.random.default_rng(size).uniform((0, -1, 1), (1, 1, 3), (size, 3)).T
        rows = "".join(f"lognormal,{a},{b},{c}\n" for a, b, c in zip(weight / weight.sum(), mu, sigma, strict=True))
        path.write_text("distribution,weight,mu,sigma\n" + rows)
        return {}

    return generated(path, write)


def limited_claims(folder: Path, claims: Claims, level: float) -> Case:
    """For workers alone: the file is no model that the program reads."""
    question = Question("var", level)
    return Case(claims.save(folder), (question,), {question: true_var(claims, level)})


def one_lognormal(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "one-lognormal.toml"
    path.write_text('[[component]]\ndistribution = "lognormal"\nmu = 0\nsigma = 1\n')
    return path


def draw_events(size: int) -> Events:
    """Three events a year, the larger ones rarer. Each has its own beta law, most with a pole at 0."""
    rng = np.random.default_rng(size)
    mean = rng.lognormal(13, 2, size)
    rate = rng.lognormal(0, 1.5, size) * mean**-0.4
    damage = np.clip(rng.lognormal(-4, 1.2, size), 1e-5, 0.8)
    sd = mean * np.minimum(rng.uniform(0.3, 2.5, size), 0.95 * np.sqrt(1 / damage - 1))
    return Events((3 * rate / rate.sum()).round(12), mean.round(2), sd.round(2), (mean / damage).round(2))


def event_table(folder: Path, size: int) -> Case:
    path = folder / f"events-{size}.csv"

    def write() -> Answers:
        events = draw_events(size)
        rows = enumerate(np.column_stack([events.rate, events.mean, events.sd, events.top]).tolist(), 1)
        lines = "".join(f"{number},{','.join(map(str, row))}\n" for number, row in rows)
        path.write_text("EventId,Rate,MeanLoss,SDLoss,MaxLoss\n" + lines)
        return return_period_table(events, RETURN_PERIODS)

    return replace(generated(path, write), finest=1e-5).only("var")
