"""Commas in the values of options, and between the thousands of what people read."""

import re
from statistics import NormalDist

import pytest

LAW = NormalDist(1e6, 2e6)


@pytest.fixture
def normal(tailtrain):
    return tailtrain.write("normal.toml", '[[component]]\ndistribution = "normal"\nmean = 1e6\nsd = 2e6\n')


def points_read(tailtrain, model, option, text):
    output = tailtrain.json(model, option, text)
    if option == "--return-period":
        return [row["years"] for row in output["return_periods"]], output.stderr
    return [row["at"] for row in output["results"]], output.stderr


@pytest.mark.parametrize(
    ("option", "text", "points"),
    [
        ("--sf", "1,000,000", [1e6]),
        ("--cdf", "2,500,000.50", [2500000.5]),
        ("--pdf", "-10,000", [-1e4]),
        ("--sf", "1,050", [1050]),
        ("--sf", "12,50,000", [1250000]),
        ("--measure", "log-sf=1,000,000", [1e6]),
        ("--sf", "1,000,000, 2,000,000", [1e6, 2e6]),
        ("--return-period", "1,000", [1000]),
        ("--return-period", "1,500", [1500]),
        ("--return-period", "100,250", [100, 250]),
        ("--return-period", "10,25", [10, 25]),
        ("--return-period", "100,250,500", [100, 250, 500]),
        ("--var", "0.99,0.999", [0.99, 0.999]),
        ("--var", "99%,99.9%", [0.99, 0.999]),
        ("--sf", "1e6,2e6", [1e6, 2e6]),
        ("--sf", "555,3000", [555, 3000]),
        ("--sf", "0,100", [0, 100]),
        ("--sf", "10,50,100", [10, 50, 100]),
        ("--sf", "01,02,03", [1, 2, 3]),
        ("--sf", "100, 250", [100, 250]),
    ],
)
def test_what_has_one_reading_gets_it_with_no_word(tailtrain, normal, option, text, points):
    assert points_read(tailtrain, normal, option, text) == (points, "")


@pytest.mark.parametrize(
    ("option", "text", "points", "other"),
    [
        ("--sf", "100,250", [100, 250], "100250"),
        ("--sf", "1,234,567", [1, 234, 567], "1234567"),
        ("--cdf", "1,250.50", [1, 250.5], "1250.50"),
        ("--sf", "0,5", [0, 5], "0.5"),
        ("--sf", "1,5e6", [1, 5e6], "1.5e6"),
        ("--sf", "1.250,50", [1.25, 50], "1250.50"),
        ("--sf", "1,125", [1, 125], "1125 or 1.125"),
        ("--sf", "1,500,2,500", [1, 500, 2, 500], "1500,2500"),
        ("--sf", "1,005", [1005], "1.005"),
        ("--sf", "250,000,500,000", [250000500000], "250000,500000"),
        ("--return-period", "2,475", [2, 475], "2475"),
        ("--measure", "sf=100,250", [100, 250], "100250"),
    ],
)
def test_what_has_two_readings_names_the_other(tailtrain, normal, option, text, points, other):
    read, said = points_read(tailtrain, normal, option, text)
    assert read == points
    assert f"warning: {option}" in said and f"If you meant {other}, write that" in said


@pytest.mark.parametrize(
    ("option", "text", "way_out"),
    [
        ("--var", "99,9%", "write 99.9%"),
        ("--es", "0,999", "write 0.999"),
        ("--var", "99,5%, 99,9%", "write 99.5%"),
        ("--sf", "0,05", "write 0.05"),
        ("--capital", "99,9%", "write 99.9%"),
        ("--tol", "0,001", "write 0.001"),
        ("--max-memory", "1,5G", "write 1.5"),
        ("--max-work", "1,125", "1125 or 1.125"),
        ("--measure", "layer-loss(limit=0,5)=0", "write 0.5"),
        ("--sf", "1,000,000,2,000,000", "like 1000000,2000000"),
        ("--return-period", "100,250,1,000", "nor a list"),
    ],
)
def test_what_has_no_safe_reading_is_refused(tailtrain, normal, option, text, way_out):
    assert way_out in tailtrain.refusal(normal, option, text)


def test_an_option_of_one_amount_takes_it_grouped(tailtrain, normal):
    drawn = ["--engine", "monte-carlo", "--scenarios", "10,000", "--max-memory", "1,000M", "--max-work", "1,000"]
    assert tailtrain.json(normal, *drawn)["samples"] == 10000
    layer = tailtrain.json(normal, "--measure", "layer-loss(limit=2,000,000)=1,000,000").value("layer-loss", 1e6)
    unit = NormalDist()
    assert layer == pytest.approx(2e6 * (unit.pdf(0) - unit.pdf(1) + unit.cdf(-1)), rel=1e-6)


def test_people_get_thousands_separators_and_programs_none(tailtrain, tmp_path, normal):
    asked = ["--sf", "2500000", "--var", "0.01", "--return-period", "1000"]
    table = tailtrain("run", normal, *asked, "--report", "page.html", "--export", "curve.csv").stdout
    page = (tmp_path / "page.html").read_text()
    for text in (table, page):
        for amount in ("2,000,000", "2,500,000", f"{LAW.inv_cdf(0.01):,.2f}", f"{LAW.inv_cdf(0.999):,.2f}"):
            assert amount in text
    assert "1,000 years: 7,180,460" in page
    # Text between tags, so the charts' labels and tips but not their coordinates.
    shown = " ".join(re.findall(r">([^<]+)<", page[page.index("</style>") :]))
    assert re.findall(r"(?<![\d.])\d{4,}", table + shown) == []
    assert {line.count(",") for line in (tmp_path / "curve.csv").read_text().splitlines()} == {6}
    assert tailtrain.json(normal, *asked).result("sf")["at"] == 2500000
