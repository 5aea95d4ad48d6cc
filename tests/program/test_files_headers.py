"""Which column a header stands for, and in which unit."""

import re

import pytest
from books import assert_loans, assert_moments, notes, read, refused, sheet, warnings, workbook

LOANS = [("", 800, 0.005, 0.5), ("", 300, 0.025, 0.25)]
PERCENT = "800,0.5,50\n300,2.5,25\n"


def assert_clean(output):
    assert_loans(output, LOANS)
    assert warnings(output) == ""


def tape(**columns):
    """Of `LOANS`, with the columns given under the headers given."""
    return "".join(",".join(map(str, row)) + "\n" for row in zip(*([k, *v] for k, v in columns.items()), strict=True))


EAD, PD, LGD, OTHER = [800, 300], [0.005, 0.025], [0.5, 0.25], [0.2, 0.3]


@pytest.mark.parametrize(
    "columns",
    [
        {"PD (lifetime)": OTHER, "12m PD": PD, "EAD": EAD},
        {"PD (prior year)": OTHER, "PD": PD, "EAD": EAD},
        {"Balance in arrears": OTHER, "Loan amount": EAD, "PD": PD},
        {"Exposure (% of total)": OTHER, "Balance": EAD, "PD": PD},
        {"Exposure %": OTHER, "Notional (EUR)": EAD, "PD": PD},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_a_header_that_says_more_loses_to_one_that_does_not(tailtrain, columns):
    assert_loans(read(tailtrain, tape(**columns, LGD=LGD)), LOANS)


@pytest.mark.parametrize("header", ["Balance in arrears", "Exposure (% of total)", "EAD (stressed)"])
def test_alone_it_is_read_with_a_warning_until_it_is_named(tailtrain, header):
    content = tape(**{header: EAD}, PD=PD, LGD=LGD)
    assert f"ead is read from '{header}', but that header" in warnings(read(tailtrain, content))
    assert "read from" not in warnings(read(tailtrain, content, "--column", f"ead={header}"))


@pytest.mark.parametrize(
    ("first", "second"), [("Exposure", "Balance"), ("EAD", "Exposure at default"), ("EAD", "EAD (stressed)")]
)
def test_two_columns_that_could_serve(tailtrain, first, second):
    content = tape(**{second: OTHER, first: EAD}, PD=PD, LGD=LGD)
    output = read(tailtrain, content)
    assert_loans(output, LOANS)
    assert f"'{second}' could hold it too" in warnings(output)
    assert_clean(read(tailtrain, content, "--column", f"ead={first}"))


def test_a_balance_is_no_rival_of_an_ead(tailtrain):
    assert_clean(read(tailtrain, tape(Balance=OTHER, EAD=EAD, PD=PD, LGD=LGD)))


def test_two_that_say_more_are_refused(tailtrain):
    assert "both read as" in refused(tailtrain, tape(EAD=EAD, **{"PD (base)": PD, "PD (adverse)": OTHER}))


@pytest.mark.parametrize(
    "unit",
    [
        "%",
        "(per cent)",
        "in percent",
        "[pct]",
        "(in Prozent)",
        "en %",
        "(pour cent)",
        "(por ciento)",
        "(百分比)",
        "_pct",
    ],
)
def test_percent_in_a_header(tailtrain, unit):
    assert_clean(read(tailtrain, f"EAD,PD {unit},LGD {unit}\n{PERCENT}"))


@pytest.mark.parametrize(
    ("header", "scale"),
    [("PD (basis points)", 1e4), ("PD in bps", 1e4), ("PD (Basispunkte)", 1e4), ("PD ‰", 1e3), ("% PD", 100)],
)
def test_other_units_of_a_pd(tailtrain, header, scale):
    assert_clean(read(tailtrain, tape(EAD=EAD, LGD=LGD, **{header: [pd * scale for pd in PD]})))


@pytest.mark.parametrize(
    ("header", "unit"),
    [("EAD £'000", "thousands of GBP"), ("EAD (€m)", "millions of EUR"), ("EAD in TEUR", "thousands of EUR")],
)
def test_results_keep_the_unit_of_the_amounts(tailtrain, header, unit):
    output = read(tailtrain, tape(**{header: EAD}, PD=PD, LGD=LGD))
    assert_clean(output)
    assert f"amounts are in {unit}" in notes(output)


def test_a_share_of_100_percent_is_no_unit(tailtrain):
    assert_moments(read(tailtrain, "Rate,Loss (100%)\n0.5,8\n"), 4, 32)


@pytest.mark.parametrize("units", ["EUR,%,%", "(£),(per cent),[%]", ",in %,in %"])
def test_a_row_of_units(tailtrain, units):
    for top in (f"EAD,PD,LGD\n{units}\n", f"Loans\n{units}\nEAD,PD,LGD\n"):
        output = read(tailtrain, top + PERCENT)
        assert_clean(output)
        assert "read as the columns' units" in notes(output)


def test_a_row_of_units_in_a_workbook(tailtrain):
    rows = [["EAD", "PD", "LGD"], ["$", "bps", "%"], [800, 50, 50], [300, 250, 25]]
    assert_clean(read(tailtrain, workbook({"S": sheet(rows)})))


def test_a_row_of_units_against_its_header(tailtrain):
    assert "book.csv:2: PD (%) is in basis points" in refused(tailtrain, f"EAD,PD (%),LGD\nEUR,bps,%\n{PERCENT}")


def test_a_title_that_speaks_of_percent(tailtrain):
    content = "All PDs in per cent\nEAD,PD\n800,0.5\n"
    assert "line 1 speaks of another unit" in warnings(read(tailtrain, content))
    assert warnings(read(tailtrain, content, "--percent", "PD")) == ""


def test_columns_in_different_units(tailtrain):
    output = read(tailtrain, "Drawn (€m),Undrawn (€k),CCF,PD\n1,200,0.5,0.01\n")
    assert "millions of EUR and 'Undrawn (€k)' in thousands of EUR" in warnings(output)


def test_a_negative_exposure(tailtrain):
    output = read(tailtrain, "EAD,PD\n8,0.1\n-3,0.1\n")
    assert_loans(output, [("", 8, 0.1, 1), ("", -3, 0.1, 1)])
    assert "book.csv:3: EAD is negative in 1 row" in warnings(output)


def test_exposures_with_a_ledgers_sign(tailtrain):
    content = tape(EAD=[-800, -300], PD=PD, LGD=LGD)
    assert "--set weight=-1" in warnings(read(tailtrain, content))
    assert_clean(read(tailtrain, content, "--set", "weight=-1"))


def test_a_negative_weight_is_ordinary(tailtrain):
    assert warnings(read(tailtrain, "distribution,weight,p\nbernoulli,-2,0.5\n")) == ""


@pytest.mark.parametrize("header", ["Currency", "CCY", "Währung"])
def test_a_column_of_two_currencies(tailtrain, header):
    content = tape(EAD=EAD, PD=PD, LGD=LGD, **{header: ["EUR", "JPY"]})
    assert f"book.csv:3: {header} is 'JPY' here, but 'EUR'" in warnings(read(tailtrain, content))
    assert warnings(read(tailtrain, content, "--where", f"{header}=EUR")) == ""
    assert_clean(read(tailtrain, content.replace("JPY", "eur")))
    assert_clean(read(tailtrain, content.replace("EAD", "EAD (EUR)")))


@pytest.mark.parametrize("other", ["Stressed PD", "PD.1", "prior_pd"])
def test_a_qualified_abbreviation_is_a_rival_and_serves_alone(tailtrain, other):
    output = read(tailtrain, tape(EAD=EAD, LGD=LGD, **{other: OTHER}, PD=PD))
    assert_loans(output, LOANS)
    assert f"'{other}' could hold it too" in warnings(output)
    output = read(tailtrain, tape(EAD=EAD, LGD=LGD, **{other: PD}))
    assert_loans(output, LOANS)
    assert f"pd is read from '{other}', but that header says more" in warnings(output)


def test_a_pd_grade_is_no_pd(tailtrain):
    assert_clean(read(tailtrain, tape(EAD=EAD, LGD=LGD, PD=PD, **{"PD grade": [3, 7], "Lead": [1, 2]})))


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("EAD,PD,LGD (EUR m)\n1.2,0.02,0.48\n", "so it may be no share"),
        ("EAD,PD,Recovery (€)\n1.2,0.02,0.48\n", "so it may be no share"),
        ("Frequency (years),Loss\n100,5\n", "may be a return period"),
    ],
)
def test_a_unit_that_does_not_suit_its_role(tailtrain, content, doubt):
    assert doubt in warnings(read(tailtrain, content))


@pytest.mark.parametrize("unit", ["EUR", ""])
def test_a_second_row_of_the_header_tells_columns_apart(tailtrain, unit):
    output = read(tailtrain, f"EAD,PD,,LGD\n{unit},Lifetime,12-month,\n800,0.2,0.005,0.5\n300,0.3,0.025,0.25\n")
    assert_loans(output, LOANS)
    assert "'PD (Lifetime)' could hold it too" in warnings(output)


def test_a_second_row_that_leaves_a_tie_is_refused(tailtrain):
    assert "both read as" in refused(tailtrain, "Exposure,,PD\nUndrawn (EUR),Drawn (EUR),%\n100,1200,2\n")


@pytest.mark.parametrize(
    ("header", "first", "second"), [("Scenario", "Base", "Adverse"), ("Reporting date", "2026-06-30", "2026-09-30")]
)
def test_a_tape_that_stacks_scenarios_or_dates(tailtrain, header, first, second):
    columns = {header: [first, first, second, second], "EAD": EAD * 2, "PD": PD + OTHER, "LGD": LGD * 2}
    for content in (tape(**columns), tape(**columns, Loan="abab")):
        assert "added up as different loans" in warnings(read(tailtrain, content))
        assert_clean(read(tailtrain, content, "--where", f"{header}={first}"))
    assert warnings(read(tailtrain, tape(**columns, Loan="abcd"))) == ""


@pytest.mark.parametrize("order", [1, -1], ids=["above", "below"])
def test_the_subtotals_of_a_pivot_table(tailtrain, order):
    rows = ["Retail,1500", "a,1200", "b,300", "Farms,70", "c,70", "Corporate,1310", "d,500", "e,810"][::order]
    content = "Loan,EAD,PD\n" + "".join(f"{row},0.01\n" for row in rows)
    lines = "book.csv:2: .* line 5, 7" if order == 1 else "book.csv:4: .* line 6, 9"
    assert re.search(lines, warnings(read(tailtrain, content)))
    assert warnings(read(tailtrain, content.replace("810", "800"))) == ""
