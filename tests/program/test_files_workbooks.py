""".xlsx workbooks."""

import io
import zipfile

import pytest
from books import HEADER, LOANS, QUICK, assert_loans, notes, read, refused, sheet, warnings, workbook

BOOK = sheet([HEADER, *LOANS])
OTHER = sheet([["EAD", "PD"], [8, 0.25]])


def test_a_workbook_from_another_program(tailtrain, root):
    """XlsxWriter wrote it, with a title, shared strings, percent formats, dates and a totals row of formulas."""
    output = tailtrain.json(root / "tests/formats/1/loans.xlsx", *QUICK)
    assert_loans(output)
    assert "totals row" in output.stderr


def test_standard_input(tailtrain):
    with tailtrain.write("book", workbook({"Loans": BOOK})).open() as file:
        assert_loans(tailtrain.json("-", *QUICK, stdin=file))


def test_the_first_sheet_that_is_shown_or_the_one_named(tailtrain):
    content = workbook({"Old": OTHER, "Loans": BOOK, "Q2": OTHER}, hidden=["Old"])
    output = read(tailtrain, content, name="book.xlsx")
    assert_loans(output)
    assert "--sheet" in notes(output)
    assert_loans(read(tailtrain, content, "--sheet", "q2", name="book.xlsx"), [("", 8, 0.25, 1)])
    assert "Did you mean 'Loans'?" in refused(tailtrain, content, "--sheet", "Loan", name="book.xlsx")
    assert_loans(read(tailtrain, '[[table]]\nfile = "book.xlsx"\nsheet = "Old"', name="m.toml"), [("", 8, 0.25, 1)])


def test_a_table_on_a_later_sheet_names_the_flag(tailtrain):
    assert "--sheet" in refused(tailtrain, workbook({"Read me": sheet([["An export"]]), "Loans": BOOK}))


def test_shared_strings_with_runs_and_phonetic_hints(tailtrain):
    strings = "<si><t>EAD</t></si><si><r><t>P</t></r><r><t>D</t></r><rPh><t>pii dii</t></rPh></si>"
    rows = [[b'<c r="C1" t="s"><v>1</v></c>', b'<c r="AB1" t="s"><v>0</v></c>']]
    rows += [[b'<c r="C2"><v>0.25</v></c>', b'<c r="AB2"><f>2*4</f><v>8</v></c>']]
    assert_loans(read(tailtrain, workbook({"S": sheet(rows)}, strings)), [("", 8, 0.25, 1)])


def test_numbers_have_no_style_but_texts_do(tailtrain):
    content = workbook({"S": sheet([["EAD", "PD"], [1.125, 0.5], ["1.250", "0,25"]])})
    assert_loans(read(tailtrain, content), [("", 1.125, 0.5, 1), ("", 1250, 0.25, 1)])


@pytest.mark.parametrize(("code", "pd"), [(10, 0.25), ("0.0%", 0.25), ('0.00"%"', 0.0025), ("0.00\\%", 0.0025)])
def test_a_percent_format_is_a_fraction_already(tailtrain, code, pd):
    content = workbook({"S": sheet([["EAD", "PD (%)"], [8, b'<c s="1"><v>0.25</v></c>']])}, formats=[code])
    assert_loans(read(tailtrain, content), [("", 8, pd, 1)])


@pytest.mark.parametrize(
    ("xml", "fact"),
    [
        (b'<c t="e"><v>#N/A</v></c>', "'#N/A'"),
        (b"<c/>", "empty"),
        (b'<c t="b"><v>1</v></c>', "'TRUE'"),
        (b"<c><f>A1</f></c>", "'a formula that was never calculated'"),
        (b'<c s="1"><v>45413</v></c>', "'2024-05-01'"),
    ],
)
def test_cells_that_hold_no_number(tailtrain, xml, fact):
    content = workbook({"S": sheet([["EAD", "PD"], [], [xml, 0.1], [5, 0.1]])}, formats=["d.mmm"])
    assert f"book.xlsx:3: EAD is {fact}" in refused(tailtrain, content, name="book.xlsx")


def test_hidden_rows_count_with_a_warning(tailtrain):
    output = read(tailtrain, workbook({"S": BOOK.replace("</row><row>", '</row><row hidden="1">', 1)}))
    assert_loans(output)
    assert "1 hidden row" in warnings(output)


def test_damage_is_refused(tailtrain):
    whole = workbook({"S": BOOK})
    assert "damaged" in refused(tailtrain, whole[: len(whole) // 2])
    assert "damaged" in refused(tailtrain, workbook({"S": BOOK[:-20]}))
    assert "damaged" in refused(tailtrain, workbook({"S": sheet([[b'<c t="s"><v>9</v></c>']])}))

    stored = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(stored, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name))
    assert_loans(read(tailtrain, stored.getvalue()))
    assert "damaged" in refused(tailtrain, stored.getvalue().replace(b"1250500", b"1250501"))


def test_another_kind_of_zip_file(tailtrain):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("book.csv", "EAD,PD\n1,0.1\n")
    assert "no .xlsx workbook" in refused(tailtrain, data.getvalue())
