"""Models inside gzip and zip files."""

import gzip
import zipfile

import pytest
from books import CLEAN, HEADER, LOANS, QUICK, assert_loans, read, refused, sheet, workbook, zipped

TEXT = CLEAN.encode()
FORMS = {
    "gzip": gzip.compress(TEXT),
    "gzip files joined": gzip.compress(TEXT[:30]) + gzip.compress(TEXT[30:]),
    "gzip with padding": gzip.compress(TEXT) + bytes(512),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "gzip of a workbook": gzip.compress(workbook({"S": sheet([HEADER, *LOANS])})),
    "zip": zipped({"book.csv": TEXT}),
    "zip from macos": zipped({"out/": "", "out/book.csv": TEXT, "__MACOSX/out/._book.csv": "x"}),
    "zip of a workbook": zipped({"book.xlsx": workbook({"S": sheet([HEADER, *LOANS])})}),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_answer(tailtrain, form):
    assert_loans(read(tailtrain, FORMS[form]))


def test_from_standard_input_and_from_a_model(tailtrain):
    with tailtrain.write("book.csv.gz", FORMS["gzip"]).open() as file:
        assert_loans(tailtrain.json("-", *QUICK, stdin=file))
    assert_loans(read(tailtrain, gzip.compress(b'[[table]]\nfile = "book.csv.gz"'), name="m.toml.gz"))


def test_a_gzip_file_that_is_cut_anywhere_loses_no_rows_unremarked(tailtrain):
    whole = FORMS["gzip"]
    for content in (whole[:20], whole[:-9], whole[:-1], whole[:-8] + bytes(8), whole + whole[:15]):
        assert "damaged or cut short" in refused(tailtrain, content)


@pytest.mark.parametrize(
    ("content", "fact"),
    [
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "a zip file of 2 files"),
        (zipped({}), "a zip file of 0 files"),
        (zipped({"a.csv": TEXT}, zipfile.ZIP_BZIP2), "other than DEFLATE"),
        (gzip.compress(FORMS["gzip"]), "compressed twice"),
        (b"\xfd7zXZ" + bytes(30), "xzcat"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_unpacked_says_why(tailtrain, content, fact):
    assert fact in refused(tailtrain, content)
