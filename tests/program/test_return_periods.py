"""The table of return periods and its curves, for events of fixed losses, against an FFT and a closed form."""

import re

import numpy as np
import pytest

RATES, LOSSES = np.array([0.3, 0.11, 0.03, 0.007]), np.array([3, 10, 24, 55])
AMOUNTS = np.arange(1024)
MASSES = np.fft.irfft(np.exp(np.fft.rfft(np.bincount(LOSSES, RATES, len(AMOUNTS))) - RATES.sum()))


def expected(years):
    aep = np.searchsorted(np.cumsum(MASSES), 1 - 1 / years)
    oep = min(x for x in (0, *LOSSES) if -np.expm1(-RATES[x < LOSSES].sum()) <= 1 / years)
    return {"aep": aep, "oep": oep, "tvar": aep + years * MASSES @ np.maximum(AMOUNTS - aep, 0)}


@pytest.fixture
def events(tailtrain):
    rows = "".join(f"{i},{rate},{loss}\n" for i, (rate, loss) in enumerate(zip(RATES, LOSSES, strict=True)))
    return tailtrain.write("events.csv", "EventId,Rate,MeanLoss\n" + rows)


def test_the_json(tailtrain, events):
    output = tailtrain.json(events, "--strict", "--return-period=2,20", "--return-period=250")
    assert [row["years"] for row in output["return_periods"]] == [2, 20, 250]
    for row in output["return_periods"]:
        for key, truth in expected(row["years"]).items():
            assert abs(row[key] - truth) <= row[f"{key}_error"] + 1e-9 * truth
    assert [output.value(name, 0.996) for name in ("var", "oep-quantile", "es")] == [
        row["aep"],
        row["oep"],
        row["tvar"],
    ]
    assert output["mean"] == pytest.approx(RATES @ LOSSES)


def test_an_event_table_needs_no_option(tailtrain, events):
    _, moments, periods, _ = tailtrain("run", events).stdout.replace(",", "").split("\n\n")
    assert float(re.search(r"average annual loss +(\S+)", moments)[1]) == pytest.approx(RATES @ LOSSES)
    header, *rows = periods.splitlines()
    assert re.search("return period.*AEP.*OEP.*TVaR", header)
    table = {float(row.split()[0]): [float(cell) for cell in row.split()[1::2]] for row in rows}
    assert {100, 200, 250} < set(table)
    for years, found in table.items():
        assert found == pytest.approx(list(expected(years).values()), rel=1e-6)
    assert "return_periods" not in tailtrain.json(events, "--var=0.9")


def test_a_stop_loss_has_no_largest_event(tailtrain, events):
    text = f'[[table]]\nfile = "{events.name}"\n[total]\ndeductibles = [20]\nlimits = [10]\nkeep = "net"\n'
    output = tailtrain.json(tailtrain.write("net.toml", text), "--return-period=250", "--sides")
    gross, ceded, net = (side["return_periods"][0] for side in output["sides"])
    truth = expected(250)
    assert [gross["aep"], ceded["aep"], net["aep"]] == pytest.approx([truth["aep"], 10, truth["aep"] - 10])
    assert [gross["oep"], ceded["oep"], net["oep"]] == [pytest.approx(truth["oep"]), None, None]
    assert any("no OEP" in note for note in output["notes"])


@pytest.mark.parametrize("period", ["0.99", "1", "1e12"])
def test_a_period_out_of_range(tailtrain, events, period):
    assert "--return-period: " in tailtrain.refusal(events, "--return-period", period)


def test_the_report_draws_both_curves(tailtrain, events, tmp_path):
    tailtrain("run", events, "--return-period=20,250", "--report=events.html")
    figure = re.search(r'<svg id="return-periods".*?</svg>', (tmp_path / "events.html").read_text(), re.DOTALL)[0]
    for style, key in {"sum": "aep", "event": "oep"}.items():
        line = re.search(f'<polyline class="{style}" points="([^"]*)"', figure)[1]
        across, down = np.array([point.split(",") for point in line.split()], dtype=float).T
        assert (np.diff(across) >= 0).all()
        assert (np.diff(down) <= 0).all()
        assert f"{key.upper()}, 250 years: {expected(250)[key]}<" in figure
