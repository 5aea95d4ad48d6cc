"""OpenDocument spreadsheets."""

import pytest
from books import QUICK, assert_loans, notes, open_document, read, refused, warnings, zipped


def text(words):
    return f'<t:table-cell o:value-type="string"><x:p>{words}</x:p></t:table-cell>'


def number(value, shown="", kind="float", more=""):
    return f'<t:table-cell o:value-type="{kind}" o:value="{value}" {more}><x:p>{shown or value}</x:p></t:table-cell>'


def row(*cells, more=""):
    return f"<t:table-row {more}>{''.join(cells)}</t:table-row>"


def tape(*rows, header=("EAD", "PD")):
    return open_document(f'<t:table t:name="S">{row(*map(text, header))}{"".join(rows)}</t:table>')


def test_a_workbook_from_another_program(tailtrain, root):
    """LibreOffice wrote it, with a cover sheet, a title, a comment, euros, percentages and a totals row of formulas."""
    output = tailtrain.json(root / "tests/formats/1/loans.ods", *QUICK)
    assert_loans(output)
    assert "'Loans' was read" in notes(output)
    assert "totals row" in output.stderr


def test_repeated_rows_and_cells(tailtrain):
    twice = 't:number-columns-repeated="2"'
    loans = row(number(8), number(0.25, more=twice), more='t:number-rows-repeated="3"')
    padding = row('<t:table-cell t:number-columns-repeated="16384"/>', more='t:number-rows-repeated="1048000"')
    last = row(number(5), number(0.5, more=twice), '<t:table-cell t:number-columns-repeated="16381"/>')
    content = tape(loans, padding, last, padding, header=("EAD", "PD", "LGD"))
    assert_loans(read(tailtrain, content), [("", 8, 0.25, 0.25)] * 3 + [("", 5, 0.5, 0.5)])


@pytest.mark.parametrize(
    ("cell", "pd"),
    [(number(0.256, "26%", "percentage"), 0.256), (number(0.25, "0,25 %"), 0.0025), (number(0.254, "0.3"), 0.254)],
)
def test_a_value_counts_and_not_its_rounding(tailtrain, cell, pd):
    assert_loans(read(tailtrain, tape(row(number(8), cell))), [("", 8, pd, 1)])


@pytest.mark.parametrize(
    ("cell", "fact"),
    [
        ('<t:table-cell o:value-type="date" o:date-value="2024-05-01"/>', "'2024-05-01'"),
        ('<t:table-cell t:formula="of:=1"/>', "'a formula that was never calculated'"),
        (number(0, "#DIV/0!", more='t:formula="of:=1/0"'), "'#DIV/0!'"),
        ("<t:covered-table-cell/>", "empty"),
    ],
)
def test_cells_that_hold_no_number(tailtrain, cell, fact):
    content = tape(row(more='t:number-rows-repeated="2"'), row(cell, number(0.1)), row(number(5), number(0.1)))
    assert f"book.ods:4: EAD is {fact}" in refused(tailtrain, content, name="book.ods")


def test_hidden_rows_and_two_currencies_are_warned_of(tailtrain):
    euros, yen = (number(8, kind="currency", more=f'o:currency="{code}"') for code in ("EUR", "JPY"))
    output = read(tailtrain, tape(row(euros, number(0.1)), row(yen, number(0.1), more='t:visibility="filter"')))
    assert "1 hidden row" in warnings(output)
    assert "shown in JPY here, but in EUR" in warnings(output)


def test_a_text_document_is_no_workbook(tailtrain):
    content = zipped({"mimetype": "", "content.xml": "<document><text><table/></text></document>"})
    assert "no .xlsx or .ods workbook" in refused(tailtrain, content)


def test_a_cell_that_spans_rows_holds_for_each(tailtrain):
    def texts(*words):
        return "".join(f'<t:table-cell o:value-type="string"><x:p>{word}</x:p></t:table-cell>' for word in words)

    spanning = texts("b").replace(" o:", ' t:number-rows-spanned="2" o:')
    rows = [texts("Sector", "EAD", "PD"), spanning + texts(8, 0.25), "<t:covered-table-cell/>" + texts(4, 0.25)]
    rows.append("<t:table-cell/>" + texts(2, 0.25))
    table = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    output = read(tailtrain, open_document(f'<t:table t:name="S">{table}</t:table>'), "--where", "Sector=b")
    assert_loans(output, [("", 8, 0.25, 1), ("", 4, 0.25, 1)])
