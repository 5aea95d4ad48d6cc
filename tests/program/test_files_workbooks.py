""".xlsx workbooks."""

import io
import zipfile

import openpyxl
import pandas
import polars
import pytest
import xlsxwriter
from books import HEADER, LOANS, QUICK, assert_loans, notes, read, refused, sheet, unzipped, warnings, workbook, zipped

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


@pytest.mark.parametrize(
    "cover",
    [[], [["An export"]], [["Field", "Meaning"], ["PD", "One year"], ["EAD", "In euros"]], [["EAD", 5], ["PD", 0.1]]],
)
def test_a_cover_sheet_is_passed_over(tailtrain, cover):
    output = read(tailtrain, workbook({"Read me": sheet(cover), "Loans": BOOK}))
    assert_loans(output)
    assert "'Loans' was read" in notes(output)
    assert warnings(output) == ""


def test_two_sheets_that_could_serve(tailtrain):
    content = workbook({"Q1": BOOK, "Q2": OTHER})
    assert "such a table on Q2 too" in warnings(read(tailtrain, content))
    assert warnings(read(tailtrain, content, "--sheet", "Q1")) == ""


def test_no_sheet_that_serves_names_the_flag(tailtrain):
    assert "--sheet" in refused(tailtrain, workbook({"Read me": sheet([["An export"]]), "Loans": sheet([["x"], [1]])}))


def test_shared_strings_with_runs_and_phonetic_hints(tailtrain):
    strings = "<si><t>EAD</t></si><si><r><t>P</t></r><r><t>D</t></r><rPh><t>pii dii</t></rPh></si>"
    rows = [[b'<c r="C1" t="s"><v>1</v></c>', b'<c r="AB1" t="s"><v>0</v></c>']]
    rows += [[b'<c r="C2"><v>0.25</v></c>', b'<c r="AB2"><f>2*4</f><v>8</v></c>']]
    assert_loans(read(tailtrain, workbook({"S": sheet(rows)}, strings)), [("", 8, 0.25, 1)])


def test_numbers_have_no_style_but_texts_do(tailtrain):
    content = workbook({"S": sheet([["EAD", "PD"], [1.125, 0.5], ["1.250", "0,25"]])})
    assert_loans(read(tailtrain, content), [("", 1.125, 0.5, 1), ("", 1250, 0.25, 1)])


@pytest.mark.parametrize(("code", "pd"), [(10, 0.25), ("0.0%", 0.25), ('0.00"%"', 0.0025), ("0.00\\%", 0.0025)])
@pytest.mark.parametrize("header", ["PD", "PD (%)"])
def test_a_percentage_is_read_as_it_is_shown(tailtrain, header, code, pd):
    content = workbook({"S": sheet([["EAD", header], [8, b'<c s="1"><v>0.25</v></c>']])}, formats=[code])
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

    stored = zipped(unzipped(whole), zipfile.ZIP_STORED)
    assert_loans(read(tailtrain, stored))
    assert "damaged" in refused(tailtrain, stored.replace(b"1250500", b"1250501"))


def test_zip64(tailtrain, monkeypatch):
    """With these limits Python moves every size and offset, and the directory's own, to the 64-bit fields."""
    parts = unzipped(workbook({"S": BOOK}))
    with monkeypatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 1)
        patch.setattr(zipfile, "ZIP_FILECOUNT_LIMIT", 1)
        content = zipped(parts)
    assert b"PK\6\6" in content
    assert_loans(read(tailtrain, content))


def test_backslashes_and_capitals_in_part_names(tailtrain):
    parts = unzipped(workbook({"S": BOOK}))
    assert_loans(read(tailtrain, zipped({name.replace("/", "\\").upper(): xml for name, xml in parts.items()})))


@pytest.mark.parametrize("gap", ["\n", "_x000D_\n", "_x000a_"])
def test_a_line_break_in_a_header(tailtrain, gap):
    header = ["Name", f"Exposure{gap}at default", f"Probability of{gap}default", f"LGD{gap}(decimal)"]
    output = read(tailtrain, workbook({"S": sheet([header, *LOANS])}))
    assert_loans(output)
    assert warnings(output) == ""


def test_a_cell_with_both_a_text_and_a_value(tailtrain):
    both = [b'<c t="inlineStr"><v>8</v><is><t>8</t></is></c>', b"<c><v>0.25</v><is><t>0.25</t></is></c>"]
    assert_loans(read(tailtrain, workbook({"S": sheet([["EAD", "PD"], both])})), [("", 8, 0.25, 1)])


def written(write_rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        write_rows(book, book.add_worksheet())
    return data.getvalue()


def with_formulas(results):
    def write(_, page):
        page.write_row(0, 0, ["Units", "EAD", "PD"])
        for row, result in enumerate(results, 1):
            page.write_row(row, 0, [row - 1, None, 0.25])
            page.write_formula(row, 1, f"=A{row + 1}*10", None, result)

    return written(write)


def test_formulas_that_were_never_calculated(tailtrain):
    """XlsxWriter saves 0 for each, and openpyxl nothing."""
    unsaved = io.BytesIO()
    book = openpyxl.Workbook()
    for row in (["EAD", "PD"], ["=2*4", 0.25]):
        book.active.append(row)
    book.save(unsaved)
    by_polars = io.BytesIO()
    polars.DataFrame({"Units": [1, 2], "PD": [0.1, 0.2]}).write_excel(by_polars, formulas={"EAD": "=[@Units]*10"})
    for content in (with_formulas([0, 0, 0]), unsaved.getvalue(), by_polars.getvalue()):
        message = refused(tailtrain, content, name="book.xlsx")
        assert "book.xlsx:2: EAD is 'a formula that was never calculated'" in message
        assert "recalculate" in message


def test_a_zero_among_saved_results_is_a_zero(tailtrain):
    output = read(tailtrain, with_formulas([0, 10, 20]))
    assert_loans(output, [("", ead, 0.25, 1) for ead in (0, 10, 20)])
    assert warnings(output) == ""


def test_borrowers_that_were_never_calculated_are_not_one_borrower(tailtrain):
    def write(_, page):
        for row, cells in enumerate([["Borrower", "EAD", "PD"], ['="a"', 1, 0.1], ['="b"', 2, 0.1]]):
            page.write_row(row, 0, cells)

    assert "Borrower is 'a formula that was never" in refused(tailtrain, written(write))


def test_formulas_that_all_give_zero_are_warned_of(tailtrain):
    content = workbook({"S": sheet([["EAD", "PD"], *[[b"<c><f>1</f><v>0</v></c>", 0.1]] * 3])})
    assert "EAD is 0 in every row" in warnings(read(tailtrain, content))


def in_formats(*codes):
    def write(book, page):
        page.write_row(0, 0, ["EAD", "PD"])
        for row, code in enumerate(codes, 1):
            page.write(row, 0, 45413, book.add_format({"num_format": code}))
            page.write(row, 1, 0.25)

    return written(write)


@pytest.mark.parametrize(
    "codes",
    [("[$€-407]#,##0", "[$$-409]#,##0"), ('#,##0 "EUR"', '#,##0 "CHF"'), ("\\£0", "_($* #,##0_)"), ("[$USD] 0", "0 €")],
)
def test_currency_formats_that_differ(tailtrain, codes):
    assert "book.csv:3: EAD is shown in" in warnings(read(tailtrain, in_formats(*codes)))


@pytest.mark.parametrize("codes", [("[$€-407]#,##0", '0.00 "EUR"', "General"), ("0.00E+00", "[Red]0;(0)", '0 "days"')])
def test_formats_that_agree(tailtrain, codes):
    output = read(tailtrain, in_formats(*codes))
    assert_loans(output, [("", 45413, 0.25, 1)] * 3)
    assert warnings(output) == ""


@pytest.mark.parametrize("code", [14, 17, 22, 31, 57, "mmm-yy", "[$-F800]dddd", "[h]:mm", "mm:ss.0", 'yyyy"年"m"月"'])
def test_a_date_is_no_amount(tailtrain, code):
    content = workbook({"S": sheet([["EAD", "PD"], [b'<c s="1"><v>45413</v></c>', 0.1]])}, formats=[code])
    assert ":2: EAD is '2024-05-01', which looks like a date" in refused(tailtrain, content)


@pytest.mark.parametrize(
    ("code", "pd"), [('[&lt;0.01]"&lt;1%";0.00%', 0.5), ('[=0]"-";0.0"%"', 0.005), ('General"%";0%', 0.005)]
)
def test_a_format_is_that_of_its_first_section_that_shows_the_number(tailtrain, code, pd):
    content = workbook({"S": sheet([["EAD", "PD"], [8, b'<c s="1"><v>0.5</v></c>']])}, formats=[code])
    assert_loans(read(tailtrain, content), [("", 8, pd, 1)])


def test_the_levels_of_a_pandas_index_hold_for_all_their_rows(tailtrain):
    frame = pandas.DataFrame({"Sector": [*"aabbb"], "Loan": [*"vwxyz"], "EAD": [1, 2, 4, 8, 16], "PD": 0.25})
    file = io.BytesIO()
    frame.set_index(["Sector", "Loan"]).to_excel(file, engine="openpyxl")
    output = read(tailtrain, file.getvalue(), "--where", "Sector=b")
    assert_loans(output, [("", ead, 0.25, 1) for ead in (4, 8, 16)])
    assert warnings(output) == ""


def merged(rows, *ranges):
    cells = "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges)
    return workbook({"S": sheet(rows).replace("</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>")})


def test_a_merged_header_stays_one_and_a_merged_number_is_warned_of(tailtrain):
    output = read(tailtrain, merged([["EAD", "PD"], [], [8, 0.25], [4], [2, 0.5]], "B3:B4", "A1:A2", "B1:B2"))
    assert_loans(output, [("", 8, 0.25, 1), ("", 4, 0.25, 1), ("", 2, 0.5, 1)])
    assert "book.csv:4: a number that is merged" in warnings(output)


def test_merged_cells_have_the_limit_of_unpacking(tailtrain):
    rows = [["EAD", "PD", "Name"], [1, 0.5, "x" * 100_000], *[[1, 0.5]] * 5000]
    assert "200 times" in refused(tailtrain, merged(rows, "C2:C1048576"))
