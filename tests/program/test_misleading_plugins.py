"""The laws of tests/plugin/fixtures/accidents.cpp each make one honest mistake, which must not reach the answers."""

import itertools
import math

import mpmath
import pytest
from scipy import integrate, optimize, special, stats

TRIANGLES = ["textbook-triangular", "declared-triangular", "complex-triangular"]
CORNERS = [(100, 130, 250), (1000, 1001, 1003.5), (-3e9, 1e9, 2e9), (0, 2e-6, 3e-6), (1640.85, 7221.53, 12190.4)]
LEVELS = (0.5, 0.99)


@pytest.fixture
def accidents(build):
    return build / "tests" / "plugin" / "fixtures" / "accidents" / "accidents.so"


@pytest.fixture
def solve(tailtrain, accidents):
    def run(components, *arguments):
        model = tailtrain.write("model.toml", "component = [" + ", ".join(components) + "]")
        return tailtrain.json(model, "--plugin-path", accidents, *arguments)

    return run


def holds(result, truth, tolerance=1e-6):
    return abs(result["value"] - truth) <= result["error"] + 1e-13 * abs(truth) and result["error"] <= tolerance * abs(
        truth
    )


def check_risks(output, sf, excess, low, high):
    for level in LEVELS:
        var = optimize.brentq(lambda x, level=level: sf(x) - (1 - level), low, high, xtol=1e-15 * (high - low))
        assert holds(output.result("var", level), var), (output.result("var", level), var)
        shortfall = var + excess(var) / (1 - level)
        assert holds(output.result("es", level), shortfall), (output.result("es", level), shortfall)


RISKS = [f"--{name}={','.join(map(str, LEVELS))}" for name in ("var", "es")]


def triangle(name, corners):
    return 'distribution = "{}", lower = {}, mode = {}, upper = {}'.format(name, *corners)


def triangles(corners, count, order):
    """The tail (order 0) or the excess (order 1) of a sum of triangles: a spline, with knots at sums of corners."""

    def at(x):
        with mpmath.workdps(120):
            a, c, b = map(mpmath.mpf, corners)
            scale, power, total = 2 / ((b - a) * (c - a) * (b - c)), 2 * count + order, 0
            for i, j in itertools.combinations_with_replacement(range(count + 1), 2):
                ways = math.comb(count, j) * math.comb(j, i)
                weight = ways * (b - c) ** i * (a - b) ** (j - i) * (c - a) ** (count - j)
                total += weight * max(i * a + (j - i) * c + (count - j) * b - x, 0) ** power
            return float(total * scale**count / math.factorial(power))

    return at


@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize("corners", CORNERS, ids=str)
@pytest.mark.parametrize("name", TRIANGLES)
def test_a_cf_that_cancels_near_0_gives_right_answers(solve, name, corners, count):
    output = solve([f"{{ {triangle(name, corners)}, count = {count} }}"], *RISKS)
    check_risks(
        output, triangles(corners, count, 0), triangles(corners, count, 1), count * corners[0], count * corners[2]
    )
    assert abs(output["mean"] - count * sum(corners) / 3) <= output["mean_error"] + 1e-15 * count * corners[2]


@pytest.mark.parametrize("name", TRIANGLES)
def test_a_cf_that_cancels_is_right_as_a_tiny_part_of_a_sum(solve, name):
    """The whole band then lies where the formula has no digits."""
    corners, sd = (1000, 1001, 1003.5), 1e9
    output = solve(
        [f"{{ {triangle(name, corners)} }}", f'{{ distribution = "normal", mean = 3e9, sd = {sd} }}'], *RISKS
    )
    law = stats.norm(3e9 + sum(corners) / 3, sd)
    check_risks(output, law.sf, lambda x: sd**2 * law.pdf(x) + (law.mean() - x) * law.sf(x), 0, 1e10)


@pytest.mark.parametrize("name", TRIANGLES)
def test_a_cf_that_cancels_is_right_inside_another_law(solve, name):
    corners = (100, 130, 250)
    claims = 'distribution = "compound", frequency = { distribution = "binomial", n = 6, p = 0.7 }'
    output = solve([f"{{ {claims}, severity = {{ {triangle(name, corners)} }} }}"], *RISKS)

    def mixed(order):
        return lambda x: sum(stats.binom.pmf(n, 6, 0.7) * triangles(corners, n, order)(x) for n in range(1, 7))

    check_risks(output, mixed(0), mixed(1), 0, 1500)


def test_each_row_of_a_table_gets_its_own_series(tailtrain, accidents):
    rows = [(10.0**k, 1.5 * 10.0**k, 3 * 10.0**k) for k in range(-12, 8)]
    tailtrain.write("risks.csv", "lower,mode,upper\n" + "".join("{!r},{!r},{!r}\n".format(*row) for row in rows))
    model = tailtrain.write("model.toml", '[[table]]\nfile = "risks.csv"\ndistribution = "textbook-triangular"')
    output = tailtrain.json(model, "--plugin-path", accidents, "--var=0.5")
    assert holds({"value": output["mean"], "error": output["mean_error"]}, sum(map(sum, rows)) / 3)


CLAIMS = {
    "strip-without-cgf": "strip",
    "strip-past-pole": "strip",
    "untilted-envelope": "envelope",
    "wrong-mean": "moments",
    "one-closed-form": "closed forms",
}


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize(("name", "capability"), CLAIMS.items())
def test_a_capability_that_is_not_given_is_ignored_and_named(solve, name, capability, count, scale):
    output = solve([f'{{ distribution = "{name}", scale = {scale}, count = {count} }}'], *RISKS)
    law, shape = stats.gamma(3 * count, 0, scale), 3 * count

    def excess(x):
        return law.mean() * special.gammaincc(shape + 1, x / scale) - x * law.sf(x)

    check_risks(output, law.sf, excess, 0, 100 * scale)
    (warning,) = output["warnings"]
    assert f"the distribution '{name}' does not give the {capability} that it claims" in warning


def test_the_warning_names_the_inner_law_and_not_its_wrapper(solve):
    layer = '{ distribution = "layer", deductible = 2, of = { distribution = "strip-without-cgf", scale = 1 } }'
    output = solve([layer], "--measure=layer-loss=1")
    assert holds(output.result("layer-loss"), integrate.quad(stats.gamma(3).sf, 3, 80, epsabs=1e-14)[0])
    assert ["'strip-without-cgf'" in warning and "'layer'" not in warning for warning in output["warnings"]] == [True]


def test_a_symmetric_law_with_a_false_strip_is_right(solve):
    output = solve(['{ distribution = "symmetric-strip", count = 4 }'], "--var=0.999")
    assert holds(output.result("var"), 2 * special.ndtri(0.999))


def test_noise_that_is_not_declared_is_in_the_error(solve):
    output = solve(
        ['{ distribution = "single-precision", scale = 1, count = 1000 }'], "--sf=3000,3100,3200", "--tol=1e-9"
    )
    for result in output["results"]:
        assert abs(result["value"] - stats.gamma.sf(result["at"], 3000)) <= result["error"] < 0.01


def test_the_output_holds_no_answer_that_a_later_one_refuted(solve, monkeypatch):
    monkeypatch.delenv("TAILTRAIN_FATAL_CHECKS")
    output = solve(['{ distribution = "wrong-tail", scale = 1 }'], "--measure=sf=3", "--measure=cdf=3")
    assert holds(output.result("sf"), stats.gamma.sf(3, 3))
    assert any(warning.startswith("An earlier answer was wrong: sf at 3") for warning in output["warnings"])


def test_the_checker_names_each_mistake_and_no_other(tailtrain, accidents):
    checked = tailtrain("plugins", "--check", accidents)
    failures = [line.split(None, 3)[2:] for line in checked.stdout.splitlines() if line.startswith("FAILED")]
    noise, strip = "has no more noise in its CF than it declares", "takes complex arguments in its strip"
    assert checked.returncode == 1
    assert {(name, text.split(":")[0]) for name, text in failures} == {
        *((name, noise) for name in [*TRIANGLES, "single-precision"]),
        *((name, strip) for name in ["complex-triangular", "strip-without-cgf", "strip-past-pole", "symmetric-strip"]),
        ("untilted-envelope", "stays under its envelope"),
        ("wrong-mean", "has the moments that it declares"),
        ("one-closed-form", "has closed forms that agree with each other"),
        ("one-closed-form", "has closed forms that agree with its CF"),
        ("wrong-tail", "has closed forms that agree with its CF"),
    }
