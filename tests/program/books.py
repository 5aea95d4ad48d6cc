"""One small loan book, and what the tests of file forms need to write it in other ways."""

import io
import math
import zipfile
from xml.sax.saxutils import escape

import pytest

HEADER = ["Name", "EAD", "PD", "LGD"]
LOANS = [("Müller", 1250500.0, 0.025, 0.5), ("Brown", 1200.0, 0.01, 0.25), ("Dupré", 400000.0, 0.1, 0.75)]
CLEAN = "Name,EAD,PD,LGD\nMüller,1250500,0.025,0.5\nBrown,1200,0.01,0.25\nDupré,400000,0.1,0.75\n"
# The measure that costs least: these tests are about the reading, which the mean and sd show.
QUICK = ("--cdf", "-1e300")


def read(tailtrain, content, *arguments, name="book.csv", **options):
    return tailtrain.json(tailtrain.write(name, content).name, *QUICK, *arguments, **options)


def refused(tailtrain, content, *arguments, name="book.csv", **options):
    return tailtrain.refusal(tailtrain.write(name, content).name, *QUICK, *arguments, **options)


def assert_moments(output, mean, variance):
    assert output["mean"] == pytest.approx(mean, rel=1e-10)
    assert output["sd"] == pytest.approx(math.sqrt(variance), rel=1e-10)


def assert_loans(output, loans=LOANS):
    """The output has the mean and sd of these independent loans."""
    mean = math.fsum(ead * lgd * pd for _, ead, pd, lgd in loans)
    assert_moments(output, mean, math.fsum((ead * lgd) ** 2 * pd * (1 - pd) for _, ead, pd, lgd in loans))
    assert output["components"] == len(loans)


def warnings(output):
    """Those of the reader, which open with the file's name."""
    return "\n".join(warning for warning in output["warnings"] if warning.startswith("book."))


def notes(output):
    return "\n".join(output["notes"])


def cell(value):
    """A number or a text as a workbook's cell. Bytes are the cell's XML."""
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, str):
        return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f"<c><v>{value!r}</v></c>"


def sheet(rows):
    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    return f"<worksheet><sheetData>{body}</sheetData></worksheet>"


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def open_document(tables):
    """An .ods file of these tables' XML."""
    spaces = 'xmlns:o="o" xmlns:t="t" xmlns:x="x"'
    body = f"<o:document-content {spaces}><o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body></o:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": body})


def workbook(sheets, strings="", formats=(), hidden=()):
    """An .xlsx file of these sheets' XML. Style n has the nth of `formats`, from 1."""

    def links(*targets):
        base = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        items = (
            f'<Relationship Id="r{i}" Type="{base}/{kind}" Target="{to}"/>' for i, (kind, to) in enumerate(targets)
        )
        return f"<Relationships>{''.join(items)}</Relationships>"

    states = ["hidden" if name in hidden else "visible" for name in sheets]
    tabs = "".join(f'<sheet name="{name}" state="{states[i]}" r:id="r{i}"/>' for i, name in enumerate(sheets))
    codes = "".join(f"<numFmt numFmtId='{164 + i}' formatCode='{code}'/>" for i, code in enumerate(formats))
    styles = "".join(f'<xf numFmtId="{f if isinstance(f, int) else 164 + i}"/>' for i, f in enumerate(formats))
    styles = f'<numFmts>{codes}</numFmts><cellXfs><xf numFmtId="0"/>{styles}</cellXfs>'
    parts = {f"xl/worksheets/{i}.xml": xml for i, xml in enumerate(sheets.values())}
    parts |= {
        "xl/_rels/workbook.xml.rels": links(
            *(("worksheet", f"/{part}") for part in parts), ("styles", "styles.xml"), ("sharedStrings", "strings.xml")
        ),
        "_rels/.rels": links(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook xmlns:r="r"><sheets>{tabs}</sheets></workbook>',
        "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
        "xl/strings.xml": f"<sst>{strings}</sst>",
    }
    return zipped(parts)
