"""Delimited text as people save it gives the clean file's answer."""

import codecs
import os
import random

import pytest
from books import CLEAN, LOANS, QUICK, assert_loans, notes, read, refused, warnings

BODY = CLEAN.partition("\n")[2]

FORMS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "excel's unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "all in quotes": '"' + CLEAN.rstrip().replace(",", '", "').replace("\n", '"\n"') + '"',
    "quotes in names": CLEAN.replace("Brown", '"Brown, ""B""\nand Sons"').replace("Dupré", '"D" 5" Ltd'),
    "titles": "Loan book; PD and EAD\nAs of,2024-03-31\n\n# exported\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "trailing columns in rows alone": "Name,EAD,PD,LGD\n" + BODY.replace("\n", ",\n"),
    "a rule below the header": "Name,EAD,PD,LGD\n----,---,--,---\n" + BODY,
    "dashes for units": "Name,EAD,PD,LGD\n,-,[-],-\n" + BODY,
    "wide brackets": "Name,EAD （EUR）,PD（decimal）,LGD\n" + BODY,
    "offset": "," + CLEAN.replace("\n", "\n,"),
    "spaces and case": " nAME ,\u00a0ead,Pd ,  lgd\n" + BODY.replace(",", " , "),
    "line breaks in headers": 'Name,"Exposure\nat default","PD\r\n(decimal)",LGD\n' + BODY,
    "synonyms": "Obligor,Exposure at Default,Probability_of_Default,Loss-Given-Default\n" + BODY,
    "currency in the header": "Loan ID,Exposure (EUR),PD,LGD\n" + BODY,
    "percent in the header": "Name,EAD_USD,PD (%),LGD pct\na,1250500,2.5,50\nb,1200,1,25\nc,400000,10,75\n",
    "units in capitals": "EAD,PD,LGD\n1250500 GBP,250 BP,50 Percent\n"
    "1200 GBP,100 Bps,25 PCT\n400000 GBP,100‰,75 Per Cent\n",
    "basis points": "EAD,PD (bps),LGD\n1250500,250,0.5\n1200,100,0.25\n400000,1000,0.75\n",
    "recovery rate": "EAD,PD,Recovery Rate\n1250500,0.025,0.5\n1200,0.01,0.75\n400000,0.1,0.25\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_answer(tailtrain, form):
    output = read(tailtrain, FORMS[form])
    assert_loans(output)
    assert warnings(output) == ""


@pytest.mark.parametrize(("encoding", "flags"), [("utf-8", []), ("utf-16", []), ("cp1252", []), ("cp850", ["cp850"])])
def test_names_are_decoded(tailtrain, encoding, flags):
    content = CLEAN.replace("0.1,", "x,").replace("PD", "Ü").encode(encoding)
    assert "Ü is 'x'" in refused(tailtrain, content, "--column", "pd=Ü", *(f"--encoding={name}" for name in flags))


@pytest.mark.parametrize(
    "name", ["latin-1", "latin_1", "iso8859_15", "utf-8-sig", "utf_8", "utf_16_le", "utf-16", "mac_roman", "cp1252"]
)
def test_the_names_that_python_has_for_encodings(tailtrain, name):
    assert_loans(read(tailtrain, CLEAN.encode(name), "--encoding", name, "--where", "Name=Müller"), LOANS[:1])


def test_the_last_letter_of_an_encoding_with_accents(tailtrain):
    """Windows-1258 holds a letter back until it knows that no accent follows."""
    output = read(tailtrain, b"EAD,PD,Name\n8,0.25,Hanoi", "--encoding", "cp1258", "--where", "Name=Hanoi")
    assert_loans(output, [("", 8, 0.25, 1)])


def test_standard_input(tailtrain):
    assert_loans(tailtrain.json("-", *QUICK, input=CLEAN))
    with tailtrain.write("book.csv", CLEAN.encode("utf-16")).open() as file:
        assert_loans(tailtrain.json("-", *QUICK, stdin=file))


def test_stated_delimiter(tailtrain):
    assert_loans(read(tailtrain, CLEAN.replace(",", ":"), "--delimiter", ":"))


def test_notes_say_how_it_was_read(tailtrain):
    said = notes(read(tailtrain, "Title\n" + CLEAN.replace("\n", ",x\n").replace(",x", ",Rating", 1)))
    for fact in ("loan tape of 3 loans", "line 2", "'EAD' x 'LGD'", "columns ignored: Rating"):
        assert fact in said


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,250,500.00", 1250500),
        ("1.250.500,00", 1250500),
        ("1.250.500", 1250500),
        ("1 250 500", 1250500),
        ("1\u202f250\u202f500,5", 1250500.5),
        ("1'250'500.25", 1250500.25),
        ("12,50,500", 1250500),
        ("$1,200.00", 1200),
        ("1.200,50 €", 1200.5),
        ("CHF 1200", 1200),
        ("4e+05", 400000),
        ("1,250E+03", 1250),
        ("(300)", -300),
        ("($1,200.50)", -1200.5),
        ("-$300", -300),
        ("\u2212300", -300),
        ("300-", -300),
        (" $-   ", 0),
        ("+.5", 0.5),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("1234,567", 1234.567),
        ("0.12345678901234567", 0.12345678901234567),
    ],
)
def test_number_styles(tailtrain, text, value):
    output = read(tailtrain, f"EAD\tPD\n{text}\t25%\n", env=os.environ | {"LC_ALL": "de_DE.UTF-8"})
    assert_loans(output, [("", value, 0.25, 1)])


@pytest.mark.parametrize(
    "text",
    ["#N/A", "nan", "inf", "-", "1e999", "12k", "1,2,3", "1.2.3", "1,25.0", "1 2", "--3", "(-3)", "0x10", "1e", "3/4"],
)
def test_what_is_no_amount_is_refused(tailtrain, text):
    message = refused(tailtrain, f"EAD;PD\n5;2%\n{text};1%\n7;1%\n")
    assert "book.csv:3: EAD is" in message
    assert text in message


@pytest.mark.parametrize(("pd", "ead"), [("0.02", 1250), ("0,02", 1.25), ("2,000%", 1.25)])
def test_another_column_settles_the_style(tailtrain, pd, ead):
    assert_loans(read(tailtrain, f"EAD;PD\n1,250;{pd}\n"), [("", ead, 0.02, 1)])


def test_the_last_row_settles_the_style(tailtrain):
    output = read(tailtrain, "EAD;PD\n" + "1.250;2%\n" * 100 + "0,5;2%\n")
    assert_loans(output, [("", 1250, 0.02, 1)] * 100 + [("", 0.5, 0.02, 1)])


@pytest.mark.parametrize(("row", "point", "comma"), [("1,250;2%", 1250, 1.25), ("1.250;2%", 1.25, 1250)])
def test_ambiguous_numbers_name_the_flag(tailtrain, row, point, comma):
    content = f"EAD;PD\n{row}\n"
    message = refused(tailtrain, content)
    assert "book.csv:2" in message
    assert "--decimal point" in message
    assert_loans(read(tailtrain, content, "--decimal", "point"), [("", point, 0.02, 1)])
    assert_loans(read(tailtrain, content, "--decimal", "comma"), [("", comma, 0.02, 1)])


def test_an_ignored_column_never_settles_the_style_unremarked(tailtrain):
    assert "--decimal comma" in refused(tailtrain, "EAD;PD;NACE\n250.000;2%;47.11\n")
    output = read(tailtrain, "EAD\tPD\tNACE\n250.000\t2%\t47.11\n")
    assert "only a column that is ignored" in warnings(output)
    output = read(tailtrain, "EAD;PD;NACE\n250.000;0,02;47.11\n")
    assert_loans(output, [("", 250_000, 0.02, 1)])
    assert warnings(output) == ""


def test_two_styles_in_one_table(tailtrain):
    assert "book.csv:3: PD is '0.5', but" in refused(tailtrain, "EAD;PD\n1,5;0,1\n2,5;0.5\n")


def test_two_currencies_in_one_column(tailtrain):
    assert "book.csv:3: EAD is in € here, but in $" in refused(tailtrain, "EAD,PD\n$5,0.1\n€5,0.1\n")


def test_percentages_without_a_sign_name_the_flag(tailtrain):
    content = "EAD,PD,LGD\n1250500,2.5,50\n1200,1,25\n400000,10,75\n"
    message = refused(tailtrain, content)
    for advice in ("book.csv:2: PD is 2.5", "write 2.5%", "--percent PD", "--percent LGD"):
        assert advice in message
    assert_loans(read(tailtrain, content, "--percent", "pd", "--percent", "LGD"))
    assert "no column 'LDG'" in refused(tailtrain, content, "--percent", "LDG")


@pytest.mark.parametrize(
    "content",
    ["EAD,PD (%)\n7,0.5\n", "EAD,PD\n7,0.5\n9,2%\n", "EAD,PD\n" + "7,0.5\n" * 5],
    ids=["header", "mixed", "high"],
)
def test_pds_that_may_be_in_percent_are_warned_of(tailtrain, content):
    assert "--percent" in warnings(read(tailtrain, content))
    fraction, percent = (read(tailtrain, content, flag, "PD") for flag in ("--fraction", "--percent"))
    assert warnings(fraction) == warnings(percent) == ""
    assert fraction["mean"] - percent["mean"] == pytest.approx(content.count("0.5") * 7 * 0.495)


@pytest.mark.parametrize(
    "row",
    [
        "Total,1651700,,",
        "TOTAL:,1651700,0.135,1.5",
        "Summe,1651700,0.04,0.5",
        "Total portfolio,1651700,0.04,0.5",
        ",1651700,0.04,0.5",
        "合计,1651700,,",
        "Source: the ledger",
    ],
)
def test_totals_and_notes_are_left_out_with_a_warning(tailtrain, row):
    output = read(tailtrain, f"{CLEAN}{row}\n")
    assert_loans(output)
    assert "book.csv:5" in warnings(output)


def test_subtotals(tailtrain):
    output = read(tailtrain, CLEAN.replace("Dupré", "Retail total,1251700,0.02,0.5\nDupré") + "Subtotal,400000,,\n")
    assert_loans(output)
    assert "book.csv:4" in warnings(output)
    assert "line 6" in warnings(output)


@pytest.mark.parametrize("name", ["Total", "Total book", ""])
def test_a_total_above_the_rows(tailtrain, name):
    output = read(tailtrain, CLEAN.replace("\n", f"\n{name},1651700,0.04,0.5\n", 1))
    assert_loans(output)
    assert "book.csv:2" in warnings(output)


def test_subtotals_with_no_caption(tailtrain):
    output = read(tailtrain, CLEAN + (",1651700,0.04,0.5\n" + BODY) * 2)
    assert_loans(output, LOANS * 3)
    assert "book.csv:5" in warnings(output)


def test_a_borrower_named_total_is_a_loan(tailtrain):
    output = read(tailtrain, CLEAN.replace("Brown", "Total SA"))
    assert_loans(output)
    assert warnings(output) == ""
    assert "book.csv:3: PD is empty" in refused(tailtrain, CLEAN.replace("Brown,1200,0.01", "Total SA,1200,"))


@pytest.mark.parametrize("name", ["Total Capital", "Total Energies SE", "Summa Holdings"])
def test_such_a_borrower_stays_when_its_amount_is_the_sum_above(tailtrain, name):
    loans = [("a", 100, 0.01, 1), ("b", 200, 0.02, 1), (name, 300, 0.03, 1), ("d", 50, 0.04, 1)]
    for rows in (loans, [("a", 300, 0.01, 1), *loans[2:]]):
        content = "Name,EAD,PD,LGD\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
        assert_loans(read(tailtrain, content), rows)


def test_a_last_loan_that_equals_the_sum_is_kept_with_a_warning(tailtrain):
    output = read(tailtrain, CLEAN + "Big,1651700,0.04,0.5\n")
    assert_loans(output, [*LOANS, ("", 1651700, 0.04, 0.5)])
    assert "may be a totals row" in warnings(output)


def test_bad_rows_are_reported_together(tailtrain):
    content = 'Name,EAD,PD\n"two\nlines",1,0.1\nb,,0.1\n\nc,#N/A,-0.1\nd,1,250,0.1\n' + "e,x,0.1\n" * 30
    message = refused(tailtrain, content)
    for fact in (":4: EAD is empty", ":6: EAD is '#N/A'", "PD is -0.1", ":7: it has 4 cells", "23 more bad rows"):
        assert fact in message


@pytest.mark.parametrize(
    ("content", "fact"),
    [
        ("", "is empty"),
        ("EAD,PD\n\n", "no rows"),
        ("EAD,PD,pd\n1,0.1,0.2\n", "both read as"),
        ("Size,PD\n1,0.1\n", "--column ead=HEADER"),
        ('EAD,PD\n1,0.1\n"2,0.1\n3,0.1\n', "book.csv:3: the quote"),
        ('Name,EAD,PD\n"a,1,0.1\nb,2,0.1\n"c",3,0.1\n', "book.csv:2: a quote opens"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as .xlsx"),
        (b"\x1f\x8b\x08" + bytes(20), "gzip"),
        (random.Random(1).randbytes(5000), "is not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_unreadable_tables_say_why(tailtrain, content, fact):
    assert fact in refused(tailtrain, content)


def test_what_is_no_file(tailtrain):
    assert "No such file" in tailtrain.refusal("absent.csv")
    assert "is a folder" in tailtrain.refusal(".")


def test_an_lgd_under_another_name_is_not_passed_over(tailtrain):
    content = CLEAN.replace("LGD", "DownturnLGD")
    assert "--column lgd=DownturnLGD" in warnings(read(tailtrain, content))
    assert_loans(read(tailtrain, content, "--column", "lgd=DownturnLGD"))


def test_a_value_cannot_act_on_the_terminal(tailtrain):
    message = refused(tailtrain, "EAD,PD\n\x1b[2J\x9b\u202e,0.1\n")
    assert not set(message) & set("\x1b\x9b\u202e")
    assert "[2J" in message


def test_parts_of_a_large_file_join_up(tailtrain):
    """Most line ends are inside quotes, so the cuts between parts fall there too."""
    rng = random.Random(7)
    loans = [("", rng.randrange(1, 10**6), rng.randrange(1, 100) / 1000, 1) for _ in range(30_000)]
    content = "Name,EAD,PD\r\n" + "".join(
        f'"x""\r\n5,0.5\r\n,""{"y" * 40}\r\n",{e},{p}\r\n\r\n' for _, e, p, _ in loans
    )
    for threads in (1, 2):
        assert_loans(read(tailtrain, content, "--threads", threads), loans)
    assert "book.csv:150002: EAD" in refused(tailtrain, content + "z,oops,0.1\r\n")


@pytest.mark.parametrize(("delimiter", "mark", "end"), [(",", ".", "\n"), (";", ",", "\r\n"), ("\t", ".", "\r")])
def test_plain_and_dressed_rows_in_any_order(tailtrain, delimiter, mark, end):
    """Plain rows take a shorter way through the reader, and hand over to the full rules and back."""
    rng = random.Random(3)
    loans = []
    lines = [delimiter.join(["Name", "EAD", "PD", "Note"])]
    for _ in range(2000):
        ead = rng.choice(["{:.0f}", "{:.2f}", "{:.3f}", "{!r}", "{:.4e}", " {:.1f} "]).format(rng.uniform(-50, 2000))
        pd = f"{rng.uniform(0, 20):.2f}"
        loans.append(("", float(ead), float(pd) / 100, 1))
        name, note = rng.choices(["a", "", '"b;,\tc"', '"d""e"', " f", "Émilé", "12"], k=2)
        cells = [name or "g", ead, rng.choice([pd + "%", pd + " %"]), note]
        lines.append(delimiter.join(cells).replace(".", mark))
    assert_loans(read(tailtrain, end.join(lines)), loans)
    lines[1500] = delimiter.join(["a", "5", "120%", ""])
    assert "book.csv:1501: PD is 120%" in refused(tailtrain, end.join(lines))


@pytest.mark.parametrize("cell", ["2023-03-15", "2023-03-15T09:30:00", "15.03.2023", "3/15/23 9:30", "2-May", "Jan-50"])
def test_a_date_among_amounts_is_called_one(tailtrain, cell):
    assert f":3: EAD is '{cell}', which looks like a date" in refused(tailtrain, f"EAD,PD\n1.5,0.1\n{cell},0.1\n")


def test_other_text_among_amounts_is_not_called_a_date(tailtrain):
    assert ":3: EAD is '10-20', which is not a number" in refused(tailtrain, "EAD,PD\n1.5,0.1\n10-20,0.1\n")
