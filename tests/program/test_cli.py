"""The command line: options, the table, JSON and exit status."""

import math
import re
from decimal import Decimal
from statistics import NormalDist

import pytest

NORMAL = '[[component]]\ndistribution = "normal"\nmean = 1\nsd = 2\n'
LOANS = "name,PD,EAD,sector,remark\na,0.1,100,north,x\nb,0.2,50,north,y\nc,0.05,30,south,z\n"
LAW = NormalDist(1, 2)


@pytest.fixture
def normal(tailtrain):
    return tailtrain.write("normal.toml", NORMAL)


@pytest.fixture
def loans(tailtrain):
    return tailtrain.write("loans.csv", LOANS)


def table_rows(text, measure):
    return [line.split()[1:] for line in text.replace(",", "").splitlines() if line.startswith(measure + " ")]


def test_version_and_help(tailtrain):
    assert re.fullmatch(r"tailtrain \d+\.\d+\.\d+\n", tailtrain("--version").stdout)
    assert "plugins" in tailtrain("--help").stdout
    assert "--check" in tailtrain("plugins", "--help").stdout


def test_every_option_is_in_the_manual(tailtrain, root):
    manual = (root / "docs/command-line.md").read_text()
    options = set(re.findall(r"--[a-z-]+", tailtrain("run", "--help").stdout + tailtrain("plugins", "--help").stdout))
    assert len(options) > 30
    assert [option for option in options if not re.search(rf"`{option}[` ]", manual)] == []


@pytest.mark.parametrize("arguments", [[], ["loans.csv"], ["run"], ["run", "a", "b"], ["plugins", "--json"]])
def test_wrong_usage_points_to_the_help(tailtrain, arguments):
    process = tailtrain(*arguments)
    assert (process.returncode, process.stdout) == (2, "")
    assert "--help" in process.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--var", "99"], "write 99%"),
        (["--var", "0.9,,0.99"], "lacks a point"),
        (["--cdf", "nan"], "finite number"),
        (["--cdf", "1e999"], "finite number"),
        (["--cdf", "1x"], "'1x'"),
        (["--measure", "=1"], "NAME=A,B"),
        (["--measure", "cdf(a=1"], "closing parenthesis"),
        (["--measure", "cfd=1"], "cdf"),
        (["--measure", "cdf"], "at least one point"),
        (["--tol", "0"], "tol"),
        (["--bits", "-3"], "whole number"),
        (["--threads", "1.5"], "whole number"),
        (["--seed", "1e30"], "whole number"),
        (["--max-memory", "lots"], "500M"),
        (["--correlation", "high"], "basel"),
        (["--column", "p"], "PARAM=HEADER"),
        (["--column", "p=a", "--column", "p=b"], "two columns"),
        (["--engine", "qqt"], "qtt"),
        (["--report", ""], "empty"),
        (["--tol", "1e-3", "--tol", "1e-4"], "--tol"),
    ],
)
def test_bad_values_are_refused_by_name(tailtrain, normal, arguments, said):
    assert said in tailtrain.refusal(normal, *arguments)


def test_the_default_measures(tailtrain, normal):
    output = tailtrain.json(normal)
    levels = [0.95, 0.99, 0.999]
    assert [(row["measure"], row["at"]) for row in output["results"]] == [(m, a) for m in ("var", "es") for a in levels]
    assert (output["mean"], output["sd"], output["warnings"], output.stderr) == (1, 2, [], "")
    for level in levels:
        assert output.value("var", level) == pytest.approx(LAW.inv_cdf(level), rel=1e-6)


def test_points_may_be_negative_or_percentages_and_keep_their_order(tailtrain, normal):
    output = tailtrain.json(normal, "--sf", "-1,-.5", "--var=99.9%,9.97e1 %", "--measure", "cdf=-2e0", "--sf", "+3")
    asked = [("sf", -1), ("sf", -0.5), ("var", 0.999), ("var", 0.997), ("cdf", -2), ("sf", 3)]
    assert [(row["measure"], row["at"]) for row in output["results"]] == asked
    assert output.value("cdf") == pytest.approx(LAW.cdf(-2), rel=1e-6)


def test_options_may_come_before_the_model(tailtrain, normal):
    assert table_rows(tailtrain("run", "--cdf", "1", "--plugin-path", ".", normal).stdout, "cdf")[0][0] == "1"


def test_measures_with_parameters_and_without_points(tailtrain, loans):
    output = tailtrain.json(loans, "--measure", "layer-loss(limit=20)=0", "--measure", "skewness")
    layer, skewness = output["results"]
    assert (layer["measure"], layer["parameters"], skewness["at"]) == ("layer-loss", "limit=20", None)
    assert layer["value"] == pytest.approx(20 * (1 - 0.9 * 0.8 * 0.95), rel=1e-6)
    # The comma belongs to the parameters, so the complaint is about one of them and not about a point.
    assert "colour" in tailtrain.refusal(loans, "--measure", "layer-loss(limit=20, colour=1)=0,1")


def test_contributions_by_a_column(tailtrain, loans):
    output = tailtrain.json(loans, "--es", "0.9", "--measure", "es-contribution(by=Sector)=0.9")
    shares = [output.value("es-contribution", component=sector) for sector in ("north", "south")]
    assert sum(shares) == pytest.approx(output.value("es"), rel=1e-5)


def test_json_holds_the_plan_and_the_cost(tailtrain, normal):
    output = tailtrain.json(normal, "--engine", "qtt", "--bits", "30", "--cdf", "0.1234567890123456")
    assert output.result("cdf")["at"] == 0.1234567890123456
    assert (output["engine"], output["plan"]["bits"]) == ("qtt", 30)
    assert output["plan"]["window"][0] < 0 < output["plan"]["window"][1]
    assert output["final_rank"] == max(output["ranks"]) <= output["peak_rank"]
    assert output["bytes"] > 0 and output["seconds"] > 0 and output["reason"]


def test_an_infinite_value_is_null_with_a_warning(tailtrain):
    model = tailtrain.write("levy.toml", '[[component]]\ndistribution = "levy"\nscale = 1\n')
    output = tailtrain.json(model, "--es", "0.9", "--strict")
    assert (output.value("es"), output["mean"]) == (None, None)
    assert any("es at 0.9 is infinite" in warning for warning in output["warnings"])
    assert "infinite" in output.stderr
    assert table_rows(tailtrain("run", model, "--es", "0.9").stdout, "es") == [["0.9", "infinite"]]


@pytest.mark.parametrize(
    "method", [["--tol", "1e-3"], ["--tol", "1e-10"], ["--engine", "monte-carlo", "--scenarios", "2e4"]]
)
@pytest.mark.parametrize("unit", [1e-9, 1, 1e7])
def test_the_table_shows_only_digits_that_are_right(tailtrain, method, unit):
    model = tailtrain.write("scaled.toml", f"{NORMAL}weight = {unit}\n")
    rows = table_rows(tailtrain("run", model, "--var", "0.6,0.9,0.99", *method).stdout, "var")
    assert len(rows) == 3
    for level, value, error, *_ in rows:
        off = abs(float(value) - unit * LAW.inv_cdf(float(level)))
        assert off <= float(error) + 1e-15 * abs(float(value))
        last_place = Decimal(value) if "." in value else Decimal(value).normalize()
        assert off <= 10.0 ** last_place.as_tuple().exponent


def test_strict_turns_a_missed_tolerance_into_status_3(tailtrain, normal):
    rough = ["run", normal, "--cdf", "0", "--engine", "monte-carlo", "--scenarios", "1000"]
    lenient, strict = tailtrain(*rough), tailtrain(*rough, "--strict")
    assert (lenient.returncode, strict.returncode) == (0, 3)
    assert "misses the tolerance" in lenient.stderr
    assert table_rows(strict.stdout, "cdf") == table_rows(lenient.stdout, "cdf") != []


def test_a_loan_tape_says_how_it_was_read_and_solved(tailtrain, loans):
    table = tailtrain("run", loans).stdout
    assert "loan tape" in table and "remark" in table and "taken as independent" in table
    assert re.search(r"^engine +\w+: \w+", table, re.MULTILINE)
    assert any("taken as independent" in note for note in tailtrain.json(loans)["notes"])


@pytest.mark.parametrize("correlation", ["0.3", "30%", "basel"])
def test_correlation_ties_the_defaults(tailtrain, correlation):
    output = tailtrain.json("-", "--correlation", correlation, "--sf", "1.5", input="PD,EAD\n0.5,1\n0.5,1\n")
    rho = 0.12 if correlation == "basel" else 0.3
    # Sheppard's formula for the orthant probability of two normals.
    assert output.value("sf") == pytest.approx(0.25 + math.asin(rho) / (2 * math.pi), rel=1e-6)
    assert output["dependence"].startswith("gaussian-factor")
    assert "independent" not in str(output["notes"])


def test_reading_options_reach_the_reader(tailtrain):
    table = tailtrain.write("odd.txt", "Šance|Částka\n2,5|1.000\n".encode("windows-1250"))
    options = "--distribution bernoulli --column p=Šance --column weight=Částka --percent Šance --delimiter |"
    output = tailtrain.json(table, *options.split(), "--decimal", "comma", "--encoding", "windows-1250")
    assert output["mean"] == pytest.approx(25)


def test_plugins_are_listed_and_described(tailtrain):
    listing = tailtrain("plugins").stdout
    for kind in ("Distributions", "Builders", "Filters", "Truncators", "Post-processors"):
        assert re.search(rf"^{kind} in /.*\.so$", listing, re.MULTILINE)
    assert re.search(r"noncentrality +number.* 0 ", tailtrain("plugins", "Chi-Squared").stdout)
    both = tailtrain("plugins", "exponential").stdout
    assert "a distribution in" in both and "a filter in" in both
    unknown = tailtrain("plugins", "lognormol")
    assert unknown.returncode == 2 and "lognormal" in unknown.stderr


def test_check_reports_on_a_library(tailtrain, build):
    checked = tailtrain("plugins", "--check", build / "lib/tailtrain/plugins/filters.so")
    assert checked.returncode == 0 and re.search(r"^ok +filter raised-cosine", checked.stdout, re.MULTILINE)
    assert tailtrain("plugins", "--check", tailtrain.write("fake.so", "text")).returncode == 2
