"""Tables of distributions, TOML models, and the frozen files of each format."""

import math
from pathlib import Path

import pytest
from books import CLEAN, LOANS, QUICK, assert_loans, assert_moments, notes, read, refused, warnings

TESTS = Path(__file__).resolve().parents[1]
NORMAL = '[[component]]\ndistribution = "normal"\nmean = 3\nsd = 2\n'
TAPE = '[[table]]\nfile = "book.csv"\n'

# Each mean by hand. The layer's is exp(-1) - exp(-3), and loans.csv expects to lose 10 on each loan.
FORMAT_1 = {
    "loans.csv": 30,
    "mixed.csv": 3 - 10 + 2 * 2.5,
    "components.toml": 3 * (math.exp(-1) - math.exp(-3)) - 6 * 0.75 + 1,
    "tables.toml": 2 * (0.5 * 600 + 0.25 * 200) + 0.3 - 2,
    "gaussian-factor.toml": 5 + 30,
    "creditrisk-plus.toml": 5 + 30 + 30,
    "random-lgd.toml": 0.4 * (20 + 25 + 40),
}


@pytest.mark.parametrize("name", FORMAT_1)
def test_files_of_format_1_still_open(tailtrain, name):
    output = tailtrain.json(TESTS / "formats/1" / name, *QUICK)
    assert output["mean"] == pytest.approx(FORMAT_1[name], rel=1e-9)


@pytest.mark.parametrize("path", sorted((TESTS / "fuzz/inputs").glob("*/*")), ids=lambda path: path.name)
def test_fuzzers_inputs_end_in_an_answer_or_a_refusal(tailtrain, path):
    process = tailtrain("run", path, *QUICK, timeout=20)
    assert process.returncode == 0 or (process.returncode == 2 and path.name in process.stderr), process.stderr


def test_a_table_of_mixed_distributions(tailtrain):
    content = (
        "Distribution,Weight,COUNT,mean,sd,size,mu,sigma,Location\n"
        "Normal,2,1,3,4,,,,Paris\n"
        "negative_binomial,1,2,5,NA,10,,,Oslo\n"
        "lognormal,1,1,7,3,,,,Rome\n"
        "normal,-1,1,1,1,-,,,Bern\n"
        "lognormal,1,1,,,,0,1,Riga\n"
    )
    output = read(tailtrain, content)
    assert_moments(output, 6 + 10 + 7 - 1 + math.exp(0.5), 64 + 15 + 9 + 1 + (math.e - 1) * math.e)
    assert "columns ignored: Location" in notes(output)
    assert warnings(output) == ""


def test_defaults_and_stray_values_are_warned_of(tailtrain):
    output = read(tailtrain, "distribution,weight,mean,sd\nnormal,,3,2\npoisson,2,1,9\n")
    assert_moments(output, 5, 8)
    assert "book.csv:2: weight is empty" in warnings(output)
    assert "book.csv:3: sd is '9'" in warnings(output)


def test_bad_rows_of_a_mixed_table(tailtrain):
    message = refused(tailtrain, "distribution,mean,sd\nnromal,1,1\nnormal,1,-1\ngamma,1,1\n,1,1\ncompound,1,1\n")
    for fact in (
        "Did you mean 'normal'",
        ":3: sd is -1",
        ":4: the distribution 'gamma' needs `shape`",
        ":5: ",
        "--set",
    ):
        assert fact in message


def test_columns_under_other_names(tailtrain):
    content = "Rate,Loss,Share\n0.5,10,0.2\n2,3,1\n"
    flags = ("--distribution", "poisson", "--column", "mean=rate", "--column")
    assert_moments(read(tailtrain, content, *flags, "weight=Loss*Share"), 1 + 6, 2 + 18)
    assert "Did you mean 'Loss'?" in refused(tailtrain, content, *flags, "weight=Los")
    assert "Did you mean 'weight'?" in refused(tailtrain, content, *flags, "wieght=Loss")


@pytest.mark.parametrize(
    "content",
    [
        NORMAL.encode("utf-8-sig"),
        NORMAL.encode("utf-16"),
        NORMAL.replace("\n", "\r"),
        "# é\n".encode("cp1252") + NORMAL.encode(),
    ],
    ids=["mark", "utf-16", "cr", "windows-1252"],
)
def test_toml_as_people_save_it(tailtrain, content):
    assert_moments(read(tailtrain, content, name="model.txt"), 3, 4)


def test_an_inline_table_that_spans_lines(tailtrain):
    content = (
        '[[component]]\ndistribution = "layer"\nof = {\n  distribution = "exponential", # yearly\n  mean = 2,\n}\n'
    )
    assert_moments(read(tailtrain, content, name="m.toml"), 2, 4)


def test_toml_from_standard_input(tailtrain):
    assert_moments(tailtrain.json("-", *QUICK, input="# a model\n" + NORMAL), 3, 4)


def test_components_with_and_without_a_key(tailtrain):
    assert_moments(read(tailtrain, NORMAL * 2 + "weight = 3\n" + NORMAL * 2, name="m.toml"), 18, 48)


def test_keys_of_a_table_hold_for_every_row(tailtrain):
    tailtrain.write("book.csv", CLEAN)
    output = read(tailtrain, TAPE + 'lgd = "40%"\nweight = 0.001\n', name="m.toml")
    assert_loans(output, [(name, ead / 1000, pd, 0.4) for name, ead, pd, _ in LOANS])
    assert "ignored: LGD" in notes(output)


def test_a_list_from_a_file_of_one_column(tailtrain):
    tailtrain.write("book.csv", "Loss\n1,5\n2,5\n8\n")
    model = '[[component]]\ndistribution = "empirical"\nvalues = { file = "book.csv" }\n'
    assert_moments(read(tailtrain, model, name="m.toml"), 4, (2.5**2 + 1.5**2 + 16) / 3)


@pytest.mark.parametrize(
    ("content", "facts"),
    [
        (NORMAL + "wieght = 2", ["m.toml:5", "Did you mean 'weight'?"]),
        (NORMAL.replace("component", "components"), ["m.toml:1", "Did you mean 'component'?"]),
        (NORMAL.replace("normal", "normel"), ["m.toml:2", "Did you mean 'normal'?"]),
        (NORMAL.replace("sd = 2", "sd = nan"), ["m.toml:4", "sd is nan"]),
        (NORMAL.replace("sd = 2", 'sd = "1,250"'), ["m.toml:4", "must be a number"]),
        (NORMAL.replace("sd = 2", "sd = [1, 2]"), ["m.toml:4", "must be a number"]),
        (NORMAL.replace("sd = 2", "sd = 2,5"), ["m.toml:4", "column 7"]),
        (NORMAL + "SD = 3", ["given twice"]),
        (NORMAL + "count = 1.5", ["m.toml:5", "whole number"]),
        ('[[component]]\ndistribution = "gamma"\nscale = 1', ["m.toml:1", "`shape`"]),
        ("format = 2\nnew = 1\n" + NORMAL, ["format 2", "Upgrade"]),
        ("", ["no [[component]]"]),
        (TAPE.replace("book", "absent"), ["m.toml:2", "absent.csv"]),
        (TAPE + "shet = 1", ["m.toml:3", "Did you mean 'sheet'?"]),
        (TAPE + 'decimal = "comma"', ["book.csv:2", "decimal mark is a comma"]),
        ('[dependence]\nmodel = "gaussian"\n' + TAPE, ["m.toml:2", "gaussian-factor"]),
        ('[dependence]\nmodel = "gaussian-factor"\nvariance = { A = 1 }\n' + TAPE, ["m.toml:3", "creditrisk-plus"]),
        (
            '[dependence]\nmodel = "creditrisk-plus"\nvariance = { Brown = 1 }\n' + TAPE + 'columns.sector = "Name"',
            ["book.csv:2", "'Müller' has no variance"],
        ),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_models_say_where_and_why(tailtrain, content, facts):
    tailtrain.write("book.csv", CLEAN)
    message = refused(tailtrain, content, name="m.toml")
    assert all(fact in message for fact in facts), message


def test_a_message_names_the_key_where_there_is_no_flag(tailtrain):
    tailtrain.write("book.csv", "EAD;PD\n1,250;2%\n")
    assert 'decimal = "point"' in refused(tailtrain, TAPE, name="m.toml")


def test_sectors_by_name_and_by_weights(tailtrain):
    """CreditRisk+ adds to the Poisson variance each sector's variance times its squared expected loss."""
    head = '[dependence]\nmodel = "creditrisk-plus"\nvariance = { A = 0.5, B = 2 }\n'
    for table, in_a, in_b in [
        ("EAD,PD,Sector\n10,0.1,A\n20,0.2,b\n", 1, 4),
        ("EAD,PD,A,Sector B\n10,0.1,0.5,0.25\n20,0.2,0,50%\n", 0.5, 2.25),
    ]:
        tailtrain.write("book.csv", table)
        assert_moments(read(tailtrain, head + TAPE, name="m.toml"), 5, 90 + 0.5 * in_a**2 + 2 * in_b**2)
