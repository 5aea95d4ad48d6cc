"""Event loss tables, as the catastrophe models write them."""

import math

import pytest
from books import assert_moments, notes, read, refused, sheet, warnings, workbook

# Rate, mean, sd and largest loss.
EVENTS = [(0.02, 100, 50, 1000), (0.1, 30, 20, 400), (0.005, 700, 150, 1000)]
MEAN = sum(rate * mean for rate, mean, _, _ in EVENTS)
FIXED = MEAN, sum(rate * mean**2 for rate, mean, _, _ in EVENTS)
UNCERTAIN = MEAN, sum(rate * (mean**2 + sd**2) for rate, mean, sd, _ in EVENTS)


def table(header, *forms):
    """Each event once for each form of a row."""
    lines = [
        form.format(id=i + 1, rate=rate, mean=mean, sd=sd, top=top, part=sd / 4, rest=3 * sd / 4)
        for i, (rate, mean, sd, top) in enumerate(EVENTS)
        for form in forms
    ]
    return "\n".join([header, *lines, ""])


PLAIN = table("EventId,Rate,MeanLoss,SDLoss,MaxLoss", "{id},{rate},{mean},{sd},{top}")
MELT_HEADER = "EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,MaxLoss,FootprintExposure"
MELT = table(MELT_HEADER, "{id},1,1,{rate},0,9,0,{top},5000", "{id},1,2,{rate},1,{mean},{sd},{top},5000")
RMS_HEADER = "ANLSID,ID,EVENTID,PERSPCODE,PERSPVALUE,STDDEVC,STDDEVI,EXPVALUE,RATE"
RMS_ROW = "7,1,{id},GR,{mean},{part},{rest},{top},{rate}"


@pytest.mark.parametrize(
    ("content", "moments"),
    [
        (PLAIN, UNCERTAIN),
        (MELT, UNCERTAIN),
        (table(RMS_HEADER, RMS_ROW), UNCERTAIN),
        (workbook({"ELT": sheet([["Rate", "Mean Loss", "Std Dev", "Exposure (USD)"], *EVENTS])}), UNCERTAIN),
        (table("Rate,Loss", "{rate},{mean}"), FIXED),
        (table('"EventID";"Rate";"Loss"', "{id};{rate};{mean}"), FIXED),
    ],
    ids=["plain", "oasis", "rms", "workbook", "rate and loss", "semicolons"],
)
def test_a_table_needs_no_option(tailtrain, content, moments):
    output = read(tailtrain, content)
    assert_moments(output, *moments)
    assert "an event loss table of 3 events" in notes(output)
    assert warnings(output) == ""


def test_the_sample_type_that_is_read_is_told_and_can_be_chosen(tailtrain):
    assert "where SampleType is '2', and left out 3 rows" in notes(read(tailtrain, MELT))
    assert_moments(read(tailtrain, MELT, "--where", "SampleType=1"), 9 * 0.125, 81 * 0.125)


@pytest.mark.parametrize(
    "content",
    [
        table(MELT_HEADER, "{id},1,2,nan,1,{mean},{sd},{top},5000"),
        table(
            "summary_id,type,event_id,mean,standard_deviation,exposure_value",
            "1,1,{id},9,0,{top}",
            "1,2,{id},{mean},{sd},{top}",
        ),
    ],
    ids=["blank", "absent"],
)
def test_a_table_with_no_rates_asks_for_one(tailtrain, content):
    assert "--set rate=VALUE" in refused(tailtrain, content)
    assert_moments(read(tailtrain, content, "--set", "rate=0.001"), 0.83, 526.3)


@pytest.mark.parametrize(
    ("content", "way_out"),
    [
        (MELT + table("", "{id},2,2,{rate},1,5,1,{top},5000"), "SummaryId=1"),
        (table(RMS_HEADER, RMS_ROW, "7,1,{id},GU,{top},0,0,{top},{rate}"), "PERSPCODE=GR"),
        (table("SummaryId,Rate,Loss,SD,MaxLoss", "1,{rate},{mean},{sd},{top}", "2,{rate},5,1,9"), "SummaryId=1"),
    ],
    ids=["summaries", "perspectives", "no ids"],
)
def test_several_views_of_the_events_are_refused(tailtrain, content, way_out):
    assert f"--where {way_out}" in refused(tailtrain, content)
    assert_moments(read(tailtrain, content, "--where", way_out), *UNCERTAIN)


def test_views_that_are_added_up_are_warned_of(tailtrain):
    apart = table("EventId,SummaryId,Rate,Loss", "{id},{id},{rate},{mean}")
    assert "--where SummaryId=1" in warnings(read(tailtrain, apart))
    named = ("--distribution", "poisson", "--column", "mean=EventRate", "--column", "weight=MeanLoss")
    for content in (MELT, MELT.replace("EventId", "Number")):
        assert "--where SampleType=1" in warnings(read(tailtrain, content, *named))


def test_an_id_that_two_events_share(tailtrain):
    content = table("EventId,Peril,Rate,Loss", "1,peril {id},{rate},{mean}")
    message = refused(tailtrain, content)
    assert all(fact in message for fact in ("book.csv:3", "line 2", "--column event=EventId+Peril")), message
    assert_moments(read(tailtrain, content, "--column", "event=EventId+Peril"), *FIXED)


def test_an_sd_that_no_beta_can_have(tailtrain):
    content = PLAIN.replace("100,50,1000", "100,301,1000")
    message = refused(tailtrain, content)
    assert all(fact in message for fact in ("book.csv:2", "'SDLoss' is 301", "below 300", "--cap-sd")), message
    output = read(tailtrain, content, "--cap-sd")
    assert_moments(output, MEAN, UNCERTAIN[1] + 0.02 * (297**2 - 50**2))
    assert "book.csv:2: 'SDLoss' is lowered from 301 to 297" in warnings(output)


@pytest.mark.parametrize(
    ("row", "loss"), [("0,0,0", 0), ("0,0,10", 0), ("4,0,10", 4), ("10,1,10", 10), ("10.000001,0,10", 10)]
)
def test_an_event_with_a_fixed_loss_among_uncertain_ones(tailtrain, row, loss):
    assert_moments(read(tailtrain, f"{PLAIN}4,1,{row}\n"), MEAN + loss, UNCERTAIN[1] + loss**2)


@pytest.mark.parametrize(
    ("content", "facts"),
    [
        (PLAIN + "4,0.1,20,1,10\n", ["book.csv:5", "above the largest", "--column max-loss=HEADER"]),
        (PLAIN + "4,-0.1,2,1,10\n", ["book.csv:5", "Rate is -0.1"]),
        (PLAIN + "4,,2,1,10\n", ["book.csv:5", "Rate is empty"]),
        (PLAIN + "4,0.1,2,1,\n", ["book.csv:5", "MaxLoss is empty"]),
        (PLAIN.replace("MaxLoss", "Top"), ["--column max-loss=HEADER", "--set severity=lognormal"]),
        ("Rate,Damage\n0.1,5\n", ["--column loss=HEADER"]),
    ],
    ids=["mean", "negative rate", "no rate", "no largest loss", "no such column", "no loss"],
)
def test_bad_tables_say_where_and_why(tailtrain, content, facts):
    message = refused(tailtrain, content)
    assert all(fact in message for fact in facts), message


def test_other_headers_laws_and_shares(tailtrain):
    content = table("Jahresrate,Schaden,Stdabw,Grenze", "{rate},{mean},{sd},{top}")
    named = ("--column", "rate=Jahresrate", "--column", "loss=Schaden")
    assert "--column sd=Stdabw" in warnings(read(tailtrain, content, *named))
    assert_moments(read(tailtrain, content, *named, "--column=sd=Stdabw", "--column=max-loss=Grenze"), *UNCERTAIN)
    assert_moments(read(tailtrain, content, *named, "--column=sd=Stdabw", "--set=severity=lognormal"), *UNCERTAIN)
    assert_moments(read(tailtrain, PLAIN, "--set", "sd=0"), *FIXED)
    assert_moments(read(tailtrain, PLAIN, "--set", "weight=50%"), MEAN / 2, UNCERTAIN[1] / 4)


def test_a_coefficient_of_variation(tailtrain):
    content = "Rate,Loss,CV,MaxLoss\n2,10,0.5,100\n"
    assert "--column 'sd=CV*Loss'" in warnings(read(tailtrain, content))
    assert_moments(read(tailtrain, content, "--column", "sd=CV*Loss"), 20, 250)


def test_terms_on_each_event(tailtrain):
    text = '[[table]]\nfile = "book.csv"\nseverity = { distribution = "tower", deductibles = [50], limits = [200] }\n'
    tailtrain.write("book.csv", table("Rate,Loss", "{rate},{mean}"))
    assert_moments(read(tailtrain, text, name="m.toml"), 0.02 * 50 + 0.005 * 200, 0.02 * 50**2 + 0.005 * 200**2)
    # These betas are uniform, on [0, 100] and [0, 500].
    tailtrain.write(
        "book.csv", f"Rate,Loss,SD,MaxLoss\n1,50,{100 / math.sqrt(12)},100\n2,250,{500 / math.sqrt(12)},500"
    )
    mean = 50**2 / 200 + 2 * (200**2 / 1000 + 100)
    assert_moments(read(tailtrain, text, name="m.toml"), mean, 50**3 / 300 + 2 * (200**3 / 1500 + 200**2 / 2))


def test_an_event_that_hardly_reaches_a_layer_leaves_the_mean_sharp(tailtrain):
    tailtrain.write("book.csv", f"Rate,Loss,SD,MaxLoss\n2,250,{500 / math.sqrt(12)},500\n1,1,0.5,60\n")
    text = '[[table]]\nfile = "book.csv"\nseverity = { distribution = "tower", deductibles = [50], limits = [200] }\n'
    output = read(tailtrain, text, name="m.toml")
    assert abs(output["mean"] - 280) <= output["mean_error"] < 1e-6
