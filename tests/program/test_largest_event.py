"""The largest single event, against the generating functions of its counts and SciPy's laws."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

GAMMA = '{ distribution = "gamma", shape = 2, scale = 5 }'
CLAIM = stats.gamma(2, scale=5)


def compound(frequency, severity=GAMMA):
    return f'distribution = "compound", frequency = {{ {frequency} }}, severity = {severity}'


def none_of(count, chance):
    """The chance that none of a count's draws succeeds."""
    n = np.arange(2000)
    return count.pmf(n) @ (1 - chance) ** n


POISSON = compound('distribution = "poisson", mean = 2')
# A component, and the chance that none of its events is above x.
ROWS = {
    "weight and copies": (POISSON + ", weight = 3, count = 2", lambda x: np.exp(-4 * CLAIM.sf(x / 3))),
    "binomial claims": (
        compound('distribution = "binomial", n = 7, p = 0.3'),
        lambda x: none_of(stats.binom(7, 0.3), CLAIM.sf(x)),
    ),
    "mixed Poisson claims": (
        compound('distribution = "mixed-poisson", mean = { distribution = "uniform", lower = 0, upper = 4 }'),
        lambda x: -np.expm1(-4 * CLAIM.sf(x)) / (4 * CLAIM.sf(x)),
    ),
    "events of several claims": (
        compound(
            'distribution = "poisson", mean = 2', "{ " + compound('distribution = "binomial", n = 2, p = 0.5') + " }"
        ),
        lambda x: np.exp(-CLAIM.sf(x) - 0.5 * stats.gamma(4, scale=5).sf(x)),
    ),
    "good and bad years": (
        f'distribution = "mixture", probabilities = [0.75, 0.25], of = [{{ {POISSON} }}, {GAMMA}]',
        lambda x: 0.75 * np.exp(-2 * CLAIM.sf(x)) + 0.25 * CLAIM.cdf(x),
    ),
    "a fixed cost beside the claims": (
        f'distribution = "shift", by = 1000, factor = 2, of = {{ {POISSON} }}',
        lambda x: np.exp(-2 * CLAIM.sf(x / 2)),
    ),
    "single draws of either sign": (
        'distribution = "normal", mean = -5, sd = 10, weight = -2, count = 3',
        lambda x: stats.norm(10, 20).cdf(x) ** 3,
    ),
}


def agrees(result, truth, known=1e-12):
    return abs(result["value"] - truth) <= result["error"] + known * abs(truth)


@pytest.mark.parametrize("name", ROWS)
def test_the_events_of_a_row(tailtrain, name):
    row, below = ROWS[name]
    model = tailtrain.write("model.toml", f"component = [{{ {row} }}]\n")
    output = tailtrain.json(model, "--strict", "--measure=oep=4,35", "--measure=oep-quantile=0.99")
    for x in (4, 35):
        assert agrees(output.result("oep", x), 1 - below(x))
    assert agrees(output.result("oep-quantile"), optimize.brentq(lambda x: below(x) - 0.99, 1, 150, xtol=1e-12))


def test_a_remote_event_keeps_its_digits(tailtrain):
    model = tailtrain.write("model.toml", f"component = [{{ {ROWS['mixed Poisson claims'][0]} }}, {{ {POISSON} }}]\n")
    assert agrees(tailtrain.json(model, "--strict", "--measure=oep=400").result("oep"), 4 * CLAIM.sf(400))


def test_fixed_losses_give_one_of_their_amounts(tailtrain):
    table = tailtrain.write("events.csv", "Rate,Loss\n0.1,1000.37\n0.02,5000.11\n0.001,77000.5\n")
    output = tailtrain.json(table, "--measure=oep-quantile=0.5,0.95,0.99,0.9995", "--measure=oep=1000.37,77000.5")
    assert [output.value("oep-quantile", at) for at in (0.5, 0.95, 0.99, 0.9995)] == [0, 1000.37, 5000.11, 77000.5]
    assert agrees(output.result("oep", 1000.37), -np.expm1(-0.021))
    assert output.value("oep", 77000.5) == 0


def book(tailtrain, dependence):
    tailtrain.write("loans.csv", "EAD,PD,Sector\n10,0.05,a\n20,0.02,a\n30,0.01,a\n")
    return tailtrain.write("book.toml", f'[[table]]\nfile = "loans.csv"\n\n[dependence]\n{dependence}\n')


def test_the_largest_default_under_a_factor(tailtrain):
    def given(y):
        chances = stats.norm.cdf((stats.norm.ppf([0.02, 0.01]) - np.sqrt(0.4) * y) / np.sqrt(0.6))
        return (1 - np.prod(1 - chances)) * stats.norm.pdf(y)

    model = book(tailtrain, 'model = "gaussian-factor"\ncorrelation = 0.4')
    output = tailtrain.json(model, "--strict", "--measure=oep=15", "--measure=oep-quantile=0.98")
    assert agrees(output.result("oep"), integrate.quad(given, -10, 10, epsabs=1e-14)[0], 1e-10)
    assert output.value("oep-quantile") == 20


def test_the_largest_default_in_a_sector(tailtrain):
    model = book(tailtrain, 'model = "creditrisk-plus"\nvariance = { a = 2 }')
    assert agrees(tailtrain.json(model, "--measure=oep=15").result("oep"), 1 - (1 + 2 * 0.03) ** -0.5)
