"""The models of docs/examples.md, each against a computation of its own."""

import csv

import numpy as np
import pytest
from scipy import integrate, stats


def rows(root, name):
    with open(root / "examples" / name, newline="") as file:
        return list(csv.DictReader(file))


def check_lattice(output, masses, unit, level):
    losses = unit * np.arange(len(masses))
    var = losses[np.searchsorted(np.cumsum(masses), level)]
    assert output.value("var", level) == pytest.approx(var, rel=1e-6)
    assert output.value("es", level) == pytest.approx(
        var + masses @ np.maximum(losses - var, 0) / (1 - level), rel=1e-6
    )


def test_loan_book(tailtrain, root):
    masses = np.zeros(2**20)
    masses[0] = 1
    for loan in rows(root, "loan-book.csv"):
        steps, p = round(float(loan["EAD"]) * float(loan["LGD"]) / 50), float(loan["PD"])
        moved = p * masses[:-steps]
        masses *= 1 - p
        masses[steps:] += moved
    check_lattice(tailtrain.json(root / "examples/loan-book.csv"), masses, 50, 0.99)


def test_catastrophe(tailtrain, root):
    rates = np.zeros(2**22)
    for event in rows(root, "catastrophe-events.csv"):
        rates[int(event["Loss"]) // 1000] += float(event["Rate"])
    masses = np.fft.irfft(np.exp(np.fft.rfft(rates) - rates.sum()))
    check_lattice(tailtrain.json(root / "examples/catastrophe.toml"), masses, 1000, 0.99)


def test_event_loss_table(tailtrain, root):
    events = rows(root, "event-loss-table.csv")
    rate, mean, sd, top = (
        np.array([float(e[key]) for e in events]) for key in ("Rate", "MeanLoss", "SDLoss", "MaxLoss")
    )
    shapes = mean * (top - mean) / sd**2 - 1
    losses = stats.beta(shapes * mean / top, shapes * (1 - mean / top), scale=top)
    output = tailtrain.json(root / "examples/event-loss-table.csv", "--var", 0.99, "--measure", "oep-quantile=0.99")
    assert rate @ losses.sf(output.value("oep-quantile")) == pytest.approx(-np.log(0.99), rel=1e-5)

    def claim(x):
        # Larger claims decide the year alone.
        inside = x[x < 1.1 * output.value("var")]
        return np.pad(losses.cdf(inside[:, None]) @ rate / rate.sum(), (0, len(x) - len(inside)), "edge")

    tail = sf_by_damped_fft([claim], lambda phi: np.exp(rate.sum() * (phi - 1)), output.value("var"), cells=2**12)
    assert tail == pytest.approx(0.01, rel=1e-5)


def test_generator_outages(tailtrain, root):
    output = tailtrain.json(root / "examples/generator-outages.toml", "--sf", "555,3000")
    # By exact convolution.
    assert output.value("sf", 555) == pytest.approx(0.08457806082601392, rel=1e-6)
    assert output.value("sf", 3000) == pytest.approx(9.822949145584008e-25, rel=1e-6, abs=0)


def sf_by_damped_fft(claim_cdf, compose, x, cells=2**16):
    """Rounds claims to a lattice, and extrapolates from two steps."""

    def on_lattice(cells):
        size = 4 * cells
        damping = np.exp(-24 * np.arange(size) / size)
        edges = (np.arange(size) + 0.5) * x / cells
        spectra = [np.fft.rfft(np.diff(cdf(edges), prepend=0) * damping) for cdf in claim_cdf]
        masses = np.fft.irfft(compose(*spectra)) / damping
        return 1 - masses[:cells].sum() - masses[cells] / 2

    return (4 * on_lattice(2 * cells) - on_lattice(cells)) / 3


def test_operational_risk(tailtrain, root):
    def claim(x):
        return 0.97 * stats.lognorm.cdf(x, 1.2, scale=np.exp(8.5)) + 0.03 * stats.genpareto.cdf(x, 0.7, 1e5, 6e4)

    output = tailtrain.json(root / "examples/operational-risk.toml", "--var", 0.99)
    tail = sf_by_damped_fft([claim], lambda phi: (1 + 8 * (1 - phi)) ** -15, output.value("var"))
    assert tail == pytest.approx(0.01, rel=1e-5)


def test_interference(tailtrain, root):
    rings = [stats.lognorm(0.8 * np.log(10), scale=median).cdf for median in (1, 0.1)]
    expected = sf_by_damped_fft(rings, lambda near, far: near**6 * far**12, 100)
    assert tailtrain.json(root / "examples/interference.toml", "--sf", 100).value("sf") == pytest.approx(
        expected, rel=1e-5
    )


def test_quadratic_form(tailtrain, root):
    weights, df, x = np.array([4.2, 2.1, 0.9, 0.3]), np.array([1, 1, 2, 6]), 250

    def inverted(t):
        # Along a ray that leaves the real axis just short of the first branch point.
        ray = np.exp(1j * np.pi / 4)
        z = 0.115 + t * ray
        return (np.prod((1 - 2 * weights * z) ** (-df / 2)) * np.exp(-z * x) / z * ray).imag / np.pi

    expected = integrate.quad(inverted, 0, 0.5, epsabs=0, epsrel=1e-10, limit=200)[0]
    output = tailtrain.json(root / "examples/quadratic-form.toml", "--sf", x)
    assert output.value("sf") == pytest.approx(expected, rel=1e-6, abs=0)
