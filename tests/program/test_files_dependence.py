"""Dependence in model files and flags, and a loan tape's other risk columns."""

import math
import re
import shlex

import numpy as np
import pytest
from books import assert_moments, notes, read, refused, sheet, warnings, workbook
from scipy import integrate, stats

MOMENTS = ("--measure", "mean")
EAD, PD, SECTOR, RHO = [10, 20, 40], [0.02, 0.05, 0.01], ["Oil", "Retail", "Tech"], [0.3, 0.2, 0.4]
MATRIX = np.array([[1, 0.6, -0.2], [0.6, 1, 0.45], [-0.2, 0.45, 1]])


def tape(**more):
    columns = {"EAD": EAD, "PD": PD} | {header.replace("_", " "): cells for header, cells in more.items()}
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])


BOOK = tape(Sector=SECTOR, Correlation=RHO)


def both_below(a, b, correlation):
    """Plackett's identity for the bivariate normal CDF."""

    def slope(r):
        return math.exp(-(a * a - 2 * r * a * b + b * b) / (2 * (1 - r * r))) / (2 * math.pi * math.sqrt(1 - r * r))

    return stats.norm.cdf(a) * stats.norm.cdf(b) + integrate.quad(slope, 0, correlation, epsabs=1e-15)[0]


def joint_default(p, q, correlation, df):
    if correlation == 1:
        return min(p, q)
    if df is None:
        return both_below(*stats.norm.ppf([p, q]), correlation)
    bounds = stats.t.ppf([p, q], df)

    def given(s):
        return both_below(*bounds * s / math.sqrt(df), correlation) * stats.chi.pdf(s, df)

    return integrate.quad(given, 0, 12, epsabs=1e-13)[0]


def assert_book(output, latent, df=None):
    """`latent` holds the correlations of the three loans' latent variables."""
    joint = [[joint_default(PD[i], PD[j], 1 if i == j else latent[i][j], df) for j in range(3)] for i in range(3)]
    mean = np.dot(EAD, PD)
    assert output["mean"] == pytest.approx(mean)
    assert output["sd"] == pytest.approx(math.sqrt(np.dot(EAD, np.dot(joint, EAD)) - mean**2), rel=2e-6)


def by_sectors(matrix):
    return np.sqrt(np.outer(RHO, RHO)) * matrix


def model(tailtrain, keys, table=BOOK, name="gaussian-factor"):
    tailtrain.write("book.csv", table)
    return tailtrain.write("model.toml", f'[dependence]\nmodel = "{name}"\n{keys}\n[[table]]\nfile = "book.csv"\n').name


def advice(output, start):
    """The flags that a warning offers."""
    return shlex.split(re.search(rf"({start}.*?)(\.$| for a | to leave)", output["warnings"][0])[1])


@pytest.mark.parametrize(
    "content",
    [
        "sector,Oil,Retail,Tech\nOil,1,0.6,-0.2\nRetail,0.6,1,0.45\nTech,-0.2,0.45,1\n",
        ",Tech,Oil,Retail\nretail,45%,60%,100%\nOil,-20%,100%,60%\nTech,100%,-20%,45%\n",
        "As of June\n\n;Oil;Retail;Tech\nOil;1,0;0,6;-0,2\nRetail;0,6;1,000;0,45\nTech;-0,2;0,45;1,0\nSource: Risk\n",
        ",,Oil,Retail,Tech,\n,Oil,100,60,-20,\n,Retail,60,100,45,\n,Tech,-20,45,100,\n",
        '"Oil" "Retail" "Tech"\n"Oil" 1 0.6 -0.2\n"Retail" 0.6 1 0.45\n"Tech" -0.2 0.45 1\n',
        ",Oil,Retail,Tech\nOil,1\nRetail,0.6,1\nTech,-0.2,0.45,1\n",
        ",Oil,Retail,Tech\nOil,1,0.6,-0.2\nRetail,,1,0.45\nTech,,,1\n",
        workbook(
            {
                "Cover": sheet([["Risk", "June"], ["Owner", "Finance"]]),
                "Matrix": sheet([["", *SECTOR], *([n, *r] for n, r in zip(SECTOR, MATRIX.tolist(), strict=True))]),
            }
        ),
    ],
    ids=["plain", "shuffled percentages", "semicolons", "offset", "from R", "lower", "upper", "workbook"],
)
def test_a_matrix_in_a_file(tailtrain, content):
    tailtrain.write("matrix", content)
    output = read(tailtrain, BOOK, "--sector-correlation", "matrix")
    assert output["dependence"] == "gaussian-factor with 3 sector factors"
    assert_book(output, by_sectors(MATRIX))
    assert_book(
        tailtrain.json(model(tailtrain, 'sector_correlation = { file = "matrix" }'), *MOMENTS), by_sectors(MATRIX)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",A,B\nA,1,0.5\nB,0.5\n", "m.csv:3: the correlation of 'B' with 'B' is empty"),
        (",A,B\nA,1,0.5,0.1\nB,0.5,1\n", "m.csv:2: the row 'A' has more cells"),
        (",A,B\nA,1,high\nB,0.5,1\n", "m.csv:2: the correlation of 'A' with 'B' is 'high', which is not a number"),
        (",10,20,30\n10,n/a,1,0.5\n", "m.csv:2: the correlation of '10' with '10' is 'n/a'"),
        (",A,B\nA,1,0.5\nB,50,1\n", "m.csv:3: the correlation of 'B' with 'A' is 50"),
        (",A,B\nA,1,0.5\nC,0.5,1\n", "m.csv:3: the row 'C' has no column"),
        (",A,B\nA,1,0.5\nA,0.5,1\n", "m.csv:3: the sector 'A' has a row on line 2 too"),
        (",A,B\nA,1,0.5\n", "m.csv:1: the sector 'B' has a column, but no row"),
        (",A,A\nA,1,0.5\nA,0.5,1\n", "m.csv:1: the sector 'A' is named twice"),
        ("A,B\n1,0.5\n0.5,1\n", "names in its first row and its first column"),
        ("1,0.5\n0.5,1\n", "names in its first row and its first column"),
        (",A,B\n", "names in its first row and its first column"),
    ],
)
def test_a_misshapen_matrix_is_refused_with_its_place(tailtrain, content, message):
    tailtrain.write("m.csv", content)
    assert message in refused(tailtrain, BOOK, "--sector-correlation", "m.csv")


def test_a_matrix_or_a_number_in_the_model(tailtrain):
    file = model(tailtrain, f"sectors = {SECTOR}\nsector_correlation = {MATRIX.tolist()}")
    assert_book(tailtrain.json(file, *MOMENTS), by_sectors(MATRIX))
    assert_book(tailtrain.json(file, *MOMENTS, "--sector-correlation", "-30%"), by_sectors(-0.3))
    assert_book(tailtrain.json(model(tailtrain, "sector_correlation = 0.5"), *MOMENTS), by_sectors(0.5))


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("t-factr", "", "model.toml:2: the dependence `model` is 't-factr'. Did you mean 't-factor'?"),
        ("t-factor", "", "t-factor needs the key `df`"),
        ("t-factor", "df = 0", "model.toml:3: df is 0"),
        ("gaussian-factor", "df = 4", "`df` belongs to the model t-factor"),
        ("independent", "sector_correlation = 0.5", "`sector_correlation` belongs to the model gaussian-factor"),
        ("gaussian-factor", "sector_corelation = 0.5", "Did you mean 'sector_correlation'"),
        ("gaussian-factor", 'sector_correlation = "m.csv"', "write { file = 'm.csv' }"),
        ("gaussian-factor", "sector_correlation = [[1]]", "needs the names of its rows"),
        ("gaussian-factor", 'sectors = ["A"]', "`sectors` names the rows of a matrix"),
        ("gaussian-factor", 'sectors = ["A", "B"]\nsector_correlation = [[1, 0]]', "has 1 row, but `sectors` names 2"),
        ("gaussian-factor", 'sectors = ["A", "B"]\nsector_correlation = [[1, 0],\n[1]]', ":5: the row of 'B'"),
        ("gaussian-factor", 'sectors = ["A", "B"]\nsector_correlation = [[1, 5], [5, 1]]', "'A' with 'B' is 5"),
        ("gaussian-factor", 'factors = ["F"]\nsector_correlation = 0.5', "Keep one"),
        ("gaussian-factor", 'factors = ["F", "F"]', "the factor 'F' is named twice"),
        ("gaussian-factor", 'factors = ["F"]', "the factor 'F' has no loadings"),
        ("independent", 'borrowers = "no"', "must be true or false"),
    ],
)
def test_bad_keys(tailtrain, name, keys, message):
    assert message in tailtrain.refusal(model(tailtrain, keys, name=name))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--dependence t-factor", "Write 't-factor(df=VALUE)'"),
        ("--dependence t-factor(nu=4)", "df"),
        ("--dependence gauss", "gaussian-factor"),
        ("--dependence creditrisk-plus", "needs each sector's variance"),
        ("--dependence independent --correlation 0.1", "Drop one of them"),
        ("--sector-correlation none.csv", "neither a correlation, such as 0.5, nor a file"),
        ("--sector-correlation 50", "outside [-1, 1]"),
        ("--factors A,,B", "empty name"),
    ],
)
def test_bad_flags(tailtrain, flags, message):
    assert message in refused(tailtrain, BOOK, *flags.split())


def test_flags_replace_one_key_and_leave_the_others(tailtrain):
    file = model(tailtrain, "df = 4\ncorrelation = 0.1\nsector_correlation = 0.5", tape(Sector=SECTOR), "t-factor")
    output = tailtrain.json(file, *MOMENTS, "--correlation", "0.3")
    assert output["dependence"] == "t-factor(df=4) with correlation 0.3, sector correlation 0.5"
    assert_book(output, np.full((3, 3), 0.15), df=4)
    assert_book(tailtrain.json(file, *MOMENTS, "--dependence", "t-factor(df=7)"), np.full((3, 3), 0.05), df=7)
    assert_book(tailtrain.json(file, *MOMENTS, "--dependence", "gaussian-factor"), np.full((3, 3), 0.05))
    assert_book(tailtrain.json(file, *MOMENTS, "--dependence", "independent"), np.zeros((3, 3)))


def test_loadings_in_columns_and_on_components(tailtrain):
    loadings = np.array([[0.5, 0], [0.3, -0.6], [0, 0.4]])
    output = read(tailtrain, tape(World=[0.5, 0.3, "-"], Industry=["", "-60%", "40%"]), "--factors", "world,Industry")
    assert_book(output, loadings @ loadings.T)
    assert "loadings = (World, Industry)" in notes(output)
    assert warnings(output) == ""
    text = '[dependence]\nmodel = "gaussian-factor"\nfactors = ["A", "B"]\n'
    for weight, p, own in zip(EAD, PD, ["A = 0.5", "a = 0.3, B = -0.6", "B = 0.4"], strict=True):
        text += f'[[component]]\ndistribution = "bernoulli"\np = {p}\nweight = {weight}\nloadings = {{ {own} }}\n'
    assert_book(read(tailtrain, text, name="model.toml"), loadings @ loadings.T)
    assert "the factor 'C' is not among" in refused(tailtrain, text.replace("{ B", "{ C"), name="model.toml")


@pytest.mark.parametrize("header", ["Correlation", "Rho", "Asset_Rho", "RSQ"])
def test_a_column_of_correlations_needs_no_flag(tailtrain, header):
    content = tape(Sector=SECTOR, **{header: RHO})
    output = read(tailtrain, content)
    assert_book(output, by_sectors(1))
    assert "so the dependence is gaussian-factor" in notes(output)
    assert "--sector-correlation" in notes(output)
    output = read(tailtrain, content, "--dependence", "independent")
    assert_book(output, np.zeros((3, 3)))
    assert "is ignored, because the dependence is independent" in warnings(output)


def test_rho_is_warned_of_under_creditrisk_plus(tailtrain):
    file = model(tailtrain, "variance = { A = 1 }", tape(Sector="AAA", Rho=RHO), "creditrisk-plus")
    assert "'Rho' is ignored, because the dependence is creditrisk-plus" in warnings(tailtrain.json(file, *MOMENTS))


TIED = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize("header", ["Borrower_ID", "Obligor", "Counterparty", "client_id"])
def test_borrowers(tailtrain, header):
    content = tape(**{header: "AAB"})
    output = read(tailtrain, content)
    assert_book(output, TIED)
    assert f"borrower = '{header.replace('_', ' ')}'" in notes(output)
    assert "ignored" not in notes(output)
    assert_book(read(tailtrain, content, "--no-borrowers"), np.eye(3))
    assert_book(tailtrain.json(model(tailtrain, "borrowers = false", content, "independent"), *MOMENTS), np.eye(3))


def test_which_column_names_the_borrower(tailtrain):
    content = tape(Borrower="XYY", Customer_ID="AAB", Group="ABA")
    assert_book(read(tailtrain, content), TIED)
    assert_book(read(tailtrain, content, "--column", "borrower=Group"), [[1, 0, 1], [0, 1, 0], [1, 0, 1]])
    assert_book(read(tailtrain, tape(Borrower=["N/A", "N/A", ""])), np.eye(3))
    assert_book(read(tailtrain, tape(**{"Counterparty (type)": "AAA"})), np.eye(3))
    assert_moments(read(tailtrain, "Rate,Loss,Borrower\n0.1,10,A\n0.2,20,A\n"), 5, 90)


def test_a_borrower_on_components(tailtrain):
    form = '[[component]]\ndistribution = "bernoulli"\nweight = {}\np = {}\nborrower = "{}"\n'
    assert_book(read(tailtrain, "".join(map(form.format, EAD, PD, "AAB")), name="model.toml"), TIED)


def test_a_very_large_tape_keeps_its_borrowers(tailtrain):
    rows = 120_000
    content = "EAD,PD,Borrower ID" + ",x" * 9 + "\n" + "".join(f"1,0.01,B{i // 2}{',' * 9}\n" for i in range(rows))
    assert read(tailtrain, content)["sd"] == pytest.approx(math.sqrt(rows / 2 * 4 * 0.01 * 0.99))


def assert_exposures(output, exposures, pds=PD):
    assert_moments(output, np.dot(exposures, pds), np.dot(np.square(exposures), np.multiply(pds, np.subtract(1, pds))))


UNDRAWN = tape(Undrawn=[8, "", 20], CCF=["75%", "n/a", "50%"])


@pytest.mark.parametrize("header", ["Drawn", "Balance", "Outstanding (EUR)"])
def test_undrawn_amounts_are_added_to_a_balance(tailtrain, header):
    content = UNDRAWN.replace("EAD", header)
    output = read(tailtrain, content)
    assert_exposures(output, [16, 20, 50])
    assert warnings(output) == ""
    assert_exposures(read(tailtrain, content, "--set", "lgd=0.5", "--set", "ccf=1"), [9, 10, 30])
    assert "book.csv:4: 'CCF' is empty, but 'Undrawn' is 20" in refused(tailtrain, content.replace("50%", ""))


@pytest.mark.parametrize(
    ("content", "exposures"),
    [(UNDRAWN, [16, 20, 50]), (tape(Drawn=[1, 2, 3], Undrawn=[2, 2, 2], CCF=[0.5, 1, 0]), [2, 4, 3])],
)
def test_undrawn_amounts_beside_an_ead_are_warned_of(tailtrain, content, exposures):
    output = read(tailtrain, content)
    assert_exposures(output, EAD)
    assert_exposures(read(tailtrain, content, *advice(output, "--column")), exposures)


def test_half_of_undrawn_and_ccf_is_warned_of(tailtrain):
    assert "--set ccf=VALUE" in warnings(read(tailtrain, tape(Undrawn=[1, 2, 3])))
    assert "--column undrawn=HEADER" in warnings(read(tailtrain, tape(CCF=[1, 1, 1])))


def test_the_advice_on_an_lgds_sd_works(tailtrain):
    lgd, sd = np.array([0.4, 0.5, 0.6]), np.array([0.2, 0, 0.1])
    content = tape(LGD=lgd, LGD_sd=[0.2, "", 0.1])
    output = read(tailtrain, content)
    assert_exposures(output, EAD * lgd)
    moments = np.dot(EAD * lgd, PD), np.dot(np.square(EAD), PD * (lgd**2 + sd**2) - (PD * lgd) ** 2)
    assert_moments(read(tailtrain, content, *advice(output, "--set")), *moments)
    file = tailtrain.folder / model(tailtrain, "", content, "independent")
    keys = tailtrain.json(file, *MOMENTS)["warnings"][0].split("say ")[1].rstrip(".").replace(" and ", "\n")
    assert_moments(read(tailtrain, file.read_text() + keys, name="model.toml"), *moments)


@pytest.mark.parametrize("flags", [[0, 1, 0], ["N", "Y", "N"], ["False", "True", "False"]])
def test_a_default_flag(tailtrain, flags):
    content = tape(Default_Flag=flags)
    output = read(tailtrain, content)
    assert_exposures(output, EAD)
    assert_exposures(read(tailtrain, content, *advice(output, "--where")), EAD, [0.02, 0, 0.01])
    named = advice(output, "--column")
    assert_exposures(read(tailtrain, content.replace("0.05", ""), *named), EAD, [0.02, 1, 0.01])
    assert "book.csv:2: PD is empty" in refused(tailtrain, content.replace("0.02", ""), *named)
    assert "book.csv:3: Default Flag is 'soon'" in refused(tailtrain, tape(Default_Flag=[0, "soon", 0]), *named)


def test_a_flag_that_no_loan_has_is_no_risk(tailtrain):
    assert warnings(read(tailtrain, tape(Defaulted=[0, 0, 0]))) == ""


def test_a_stated_tolerance_is_printed_as_given(tailtrain):
    assert read(tailtrain, BOOK, "--tol", "1e-6")["tolerance"] == 1e-6
