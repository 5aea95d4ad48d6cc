"""Tables whose columns feed nested distributions, and the options that choose and fill in rows."""

import math

import numpy as np
import pytest
from books import QUICK, assert_moments, notes, read, refused, sheet, warnings, workbook
from scipy import stats

REGISTER = "name,rate,shape,scale\nfire,0.5,2,10\nfraud,3,1,4\noutage,0.1,5,20\n"
RISKS = [(0.5, 2, 10), (3, 1, 4), (0.1, 5, 20)]
MOMENTS = sum(r * k * s for r, k, s in RISKS), sum(r * k * (k + 1) * s**2 for r, k, s in RISKS)
COMPOUND = '[[table]]\nfile = "book.csv"\ndistribution = "compound"\n'
GAMMAS = COMPOUND + 'frequency = { distribution = "poisson" }\nseverity = { distribution = "gamma" }\n'
COLUMNS = 'columns = { "frequency.mean" = "rate", "severity.shape" = "shape", "severity.scale" = "scale" }\n'
LAWS = ("--set", "frequency=poisson", "--set", "severity=gamma")
NAMED = ("--column", "frequency.mean=rate", "--column", "severity.shape=shape", "--column", "severity.scale=scale")
DOTTED = REGISTER.replace("rate,shape,scale", "frequency.mean,severity.shape,Severity scale")


def model(tailtrain, table, text, *arguments):
    tailtrain.write("book.csv", table)
    return read(tailtrain, text, *arguments, name="m.toml")


def refused_model(tailtrain, table, text):
    tailtrain.write("book.csv", table)
    return refused(tailtrain, text, name="m.toml")


@pytest.mark.parametrize(
    "text",
    [
        GAMMAS + COLUMNS,
        GAMMAS + '[table.columns]\nfrequency.mean = "rate"\nseverity = { shape = "shape", scale = "scale" }',
    ],
    ids=["quoted keys", "dotted keys"],
)
def test_a_register_in_toml(tailtrain, text):
    output = model(tailtrain, REGISTER, text)
    assert_moments(output, *MOMENTS)
    assert output["warnings"] == []


def test_a_register_on_the_command_line(tailtrain):
    assert_moments(read(tailtrain, REGISTER, "--distribution", "compound", *LAWS, *NAMED), *MOMENTS)
    assert_moments(read(tailtrain, DOTTED, *LAWS), *MOMENTS)


@pytest.mark.parametrize("engine", ["auto", "dense", "grid", "multilevel"])
def test_each_row_keeps_its_own_law_in_the_tail(tailtrain, engine):
    """With one scale, the sum is a gamma whose shape is N_1 + 3 N_2."""
    table = "frequency.mean,severity.shape,weight\n2,1,1\n7,9,0\n0.5,3,1\n"
    flags = (*LAWS, "--set", "severity.scale=4", "--engine", engine)
    answer = tailtrain.json(tailtrain.write("book.csv", table), *flags, "--sf", 60).result("sf")
    first, second = np.meshgrid(np.arange(60), np.arange(40))
    tails = np.nan_to_num(stats.gamma.sf(60, first + 3 * second, scale=4))
    expected = (stats.poisson.pmf(first, 2) * stats.poisson.pmf(second, 0.5) * tails).sum()
    assert abs(answer["value"] - expected) <= answer["error"] + 1e-15 <= 2e-6 * expected


def test_a_limit_profile_two_levels_down(tailtrain):
    table = "Claims,Limit,Mean\n2,10,4\n0.5,50,30\n1,,3\n"
    text = COMPOUND + (
        'frequency = "poisson"\nseverity = { distribution = "layer", of = { distribution = "exponential" } }\n'
        'columns = { "frequency.mean" = "Claims", "severity.limit" = "Limit", "severity.of.mean" = "Mean" }\n'
    )
    bands = [(2, 10, 4), (0.5, 50, 30), (1, 1e3, 3)]
    mean = sum(n * m * -math.expm1(-top / m) for n, top, m in bands)
    variance = sum(n * 2 * m * (m - (m + top) * math.exp(-top / m)) for n, top, m in bands)
    assert_moments(model(tailtrain, table, text), mean, variance)


def test_a_list_of_laws_and_a_list_of_columns(tailtrain):
    table = "small,large,p,q\n1,10,0.9,0.1\n2,40,0.75,0.25\n"
    moments = 1.9 + 11.5, (0.9 * 2 + 0.1 * 101 - 1.9**2) + (0.75 * 8 + 0.25 * 1601 - 11.5**2)
    text = (
        '[[table]]\nfile = "book.csv"\ndistribution = "mixture"\n'
        'of = [{ distribution = "exponential" }, { distribution = "normal", sd = 1 }]\n'
        'columns = { "of.1.mean" = "small", "of.2.mean" = "large", probabilities = ["p", "q"] }\n'
    )
    assert_moments(model(tailtrain, table, text), *moments)
    flags = ["--distribution=mixture", "--set=of.1=exponential", "--set=of.2=normal", "--set=of.2.sd=1"]
    flags += ["--column=of.1.mean=small", "--column=of.2.mean=large"]
    assert_moments(read(tailtrain, table, *flags, "--column=probabilities=p,q"), *moments)
    for arithmetic in ("p+q", "p*q"):
        assert "no sum or product" in refused(tailtrain, table, *flags, f"--column=probabilities={arithmetic}")


def test_each_row_names_its_own_nested_laws(tailtrain):
    table = (
        "frequency,frequency.mean,frequency.size,severity,severity.mean,severity.sd\n"
        "poisson,2,,lognormal,10,5\nnegative-binomial,3,6,exponential,4,\nPoisson,1,,Lognormal,20,1\n"
    )
    assert_moments(read(tailtrain, table), 20 + 12 + 20, 250 + (3 * 16 + 4.5 * 16) + 401)
    message = refused(tailtrain, table.replace("exponential", "exponentail"))
    assert "book.csv:3" in message
    assert "Did you mean 'exponential'?" in message
    assert "book.csv:3: severity is empty" in refused(tailtrain, table.replace("exponential", ""))


def test_a_column_of_grades_names_no_law(tailtrain):
    output = read(
        tailtrain, "distribution,p,weight,Severity,Severity rating\nbernoulli,0.5,2,Normal,1\nbernoulli,0.1,10,High,2"
    )
    assert_moments(output, 2, 10)


def test_each_loan_has_its_own_random_lgd(tailtrain):
    text = '[[table]]\nfile = "book.csv"\nlgd = { distribution = "beta", sd = 0.2 }\ncolumns = { "lgd.mean" = "LGD" }\n'
    output = model(tailtrain, "EAD,PD,LGD\n100,0.1,0.4\n50,0.2,0.7\n", text)
    assert_moments(output, 4 + 7, 1000 * (0.16 + 0.04) - 16 + 500 * (0.49 + 0.04) - 49)


def test_a_fault_is_found_in_any_row_of_a_long_table(tailtrain):
    rows = ["1,0,1"] * 5000
    rows[4500] = "1,3,2"
    table = "\n".join(["frequency.mean,severity.lower,severity.upper", *rows])
    message = refused(tailtrain, table, "--set", "frequency=poisson", "--set", "severity=uniform")
    assert "book.csv:4502: in 'severity'" in message


def test_the_nested_laws_of_all_rows_count_against_the_memory(tailtrain):
    table = "frequency.mean,severity.shape,severity.scale\n" + "1,2,3\n" * 20_000
    assert "20000 rows with nested laws" in refused(tailtrain, table, *LAWS, "--max-memory", "24M", status=1)


@pytest.mark.parametrize(
    ("table", "text", "facts"),
    [
        (REGISTER.replace("3,1,4", "3,-1,4"), GAMMAS + COLUMNS, ["book.csv:3", "shape is -1"]),
        (REGISTER, GAMMAS + COLUMNS.replace("y.shape", "y.shap"), ["Did you mean 'severity.shape'"]),
        (REGISTER, GAMMAS, ["`frequency.mean`", 'columns = { frequency.mean = "HEADER" }']),
        (REGISTER, COMPOUND + COLUMNS, ["`frequency`", 'frequency = "NAME"']),
        (REGISTER, GAMMAS.replace('"gamma"', '"gama"') + COLUMNS, ["m.toml:5", "Did you mean 'gamma'?"]),
        (REGISTER, GAMMAS.replace('"gamma"', '"gamma", scale = 1') + COLUMNS, ["severity.scale is given both"]),
    ],
    ids=["out of range", "unknown path", "no column", "no law", "unknown law", "twice"],
)
def test_bad_registers_say_where_and_why(tailtrain, table, text, facts):
    message = refused_model(tailtrain, table, text)
    assert all(fact in message for fact in facts), message


def test_a_column_that_seems_meant_for_a_nested_parameter_is_warned_of(tailtrain):
    flags = ("--set=frequency=poisson", "--set=severity=layer", "--set=severity.of=exponential(mean=2)")
    assert "--column severity.limit=Limit" in warnings(read(tailtrain, "frequency.mean,Limit\n1,5\n", *flags))
    assert "mean 'severity.limit'" in warnings(read(tailtrain, "frequency.mean,severity.limt\n1,5\n", *flags))


LONG = "Region,Kind,mean,weight\nNorth,1,1,10\nnorth,2.0,2,20\nSouth,2,3,30\nEast,2,4,40\nEast,3,n/a,n/a\n"
POISSON = ("--distribution", "poisson")


def test_a_filter_keeps_some_rows_and_counts_the_rest(tailtrain):
    output = read(tailtrain, LONG, *POISSON, "--where", "kind=2", "--where", "Region=NORTH", "--where", "Region=East")
    assert_moments(output, 40 + 160, 800 + 6400)
    assert "kept the 2 rows" in notes(output)
    assert "left out 3 rows" in notes(output)
    text = '[[table]]\nfile = "book.csv"\ndistribution = "poisson"\nwhere = { Kind = 2, Region = ["North", "East"] }\n'
    assert_moments(model(tailtrain, LONG, text), 200, 7200)


def test_a_filter_over_many_parts_of_a_file(tailtrain):
    table = "kind,mean,comment\n" + "".join(f"{i % 3},{i},{'x' * 100}\n" for i in range(12_000))
    output = read(tailtrain, table, *POISSON, "--where", "kind=1")
    assert_moments(output, *[sum(range(1, 12_000, 3))] * 2)
    assert "left out 8000 rows" in notes(output)


def test_a_filter_that_finds_nothing_says_what_there_is(tailtrain):
    message = refused(tailtrain, LONG, *POISSON, "--where", "Kind=7")
    assert all(fact in message for fact in ("no row where Kind is '7'", "1, 2.0, 2, 3", "--where Kind=1")), message
    assert "Did you mean 'Region'?" in refused(tailtrain, LONG, *POISSON, "--where", "Regoin=East")
    output = read(tailtrain, LONG, *POISSON, "--where", "Region=South", "--where", "Region=West")
    assert "in no row is Region West" in warnings(output)


CHI_SQUARED = ("--distribution", "chi-squared", "--set", "df=1")


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("2.5\n1\n0.5\n", 1),
        ("a,2.5\nb,1\nc,0.5", 2),
        ("1;2,5\r\n2;1\r\n3;0,5\r\n", 2),
        ("# eigenvalues\n  1   2.5e+00\n  2   1.0e+00\n  3   5.0e-01\n", 2),
        (workbook({"Sheet": sheet([["a", 2.5], ["b", 1], ["c", 0.5]])}), 2),
    ],
    ids=["one column", "names", "decimal commas", "spaces", "workbook"],
)
def test_a_table_with_no_header(tailtrain, content, column):
    assert_moments(read(tailtrain, content, *CHI_SQUARED, "--no-header", "--column", f"weight={column}"), 4, 15)


def test_no_header_in_toml(tailtrain):
    text = '[[table]]\nfile = "book.csv"\nheader = false\ndistribution = "chi-squared"\ndf = 1\ncolumns.weight = 1\n'
    assert_moments(model(tailtrain, "2.5\n1\n0.5\n", text), 4, 15)


def test_doubts_about_a_header_are_told(tailtrain):
    flags = (*CHI_SQUARED, "--column", "weight=1")
    assert "--no-header" in refused(tailtrain, "2.5\n3\n", *flags)
    assert "--no-header" in warnings(read(tailtrain, "1\n3\n", *flags))
    assert "--column weight=1" in warnings(read(tailtrain, "2.5\n3\n", *CHI_SQUARED, "--no-header"))
    assert "one number, or several columns" in refused(tailtrain, "2,5\n0,5\n", *flags, "--no-header")
    assert_moments(read(tailtrain, "2,5\n0,5\n", *flags, "--no-header", "--decimal", "comma"), 3, 13)


def test_a_value_for_all_rows(tailtrain):
    output = read(tailtrain, "weight,df\n2,9\n3,9\n", *CHI_SQUARED, "--set", "count=2")
    assert_moments(output, 10, 52)
    assert "the column 'df' is ignored" in warnings(output)
    assert "Did you mean 'df'?" in refused(tailtrain, "weight\n2\n", *CHI_SQUARED[:3], "dff=1")
    assert "df is -1" in refused(tailtrain, "weight\n2\n", *CHI_SQUARED[:3], "df=-1")


def test_the_flags_of_a_table_are_not_for_a_model(tailtrain):
    tailtrain.write("book.csv", REGISTER)
    assert "`where`" in tailtrain.refusal(tailtrain.write("m.toml", GAMMAS + COLUMNS), *QUICK, "--where", "name=fire")


@pytest.mark.parametrize(
    ("total", "facts"),
    [
        ("[total]\nlimit = 5", ["m.toml:2", "Did you mean 'limits'?"]),
        ("[total]\nlimits = [5]\nshares = [1.5]", ["m.toml:", "1.5"]),
        ('[total]\nlimits = [5]\nkeep = "gross"', ["m.toml:", "net"]),
        ("[[total]]\nlimits = [5]", ["m.toml:1", "single brackets"]),
    ],
    ids=["unknown key", "share", "side", "several"],
)
def test_a_bad_total_says_where_and_why(tailtrain, total, facts):
    message = refused_model(tailtrain, REGISTER, f"{total}\n{GAMMAS}{COLUMNS}")
    assert all(fact in message for fact in facts), message
