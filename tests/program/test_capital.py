"""Economic capital and its allocation, against an enumeration of all defaults."""

import itertools

import numpy as np
import pytest
from scipy import stats

EAD = np.array([100, 70, 45, 30, 22, 9])
PD = np.array([0.004, 0.02, 0.01, 0.05, 0.03, 0.1])
SECTORS, BORROWERS = np.array(["Oil", "Oil", "<b>", "<b>", "Tech", "Tech"]), np.array(list("ABCDEF"))
LGD, CORRELATION = 0.5, 0.2
TAPE = "EAD,PD,LGD,Sector,Borrower\n" + "".join(map(f"{{}},{{}},{LGD},{{}},{{}}\n".format, EAD, PD, SECTORS, BORROWERS))
TIED = ("--correlation", CORRELATION)


def reference(level):
    """Each loan's expected loss and ES contribution, and VaR."""
    factor, weights = np.polynomial.hermite_e.hermegauss(120)
    given = stats.norm.cdf((stats.norm.ppf(PD) - np.sqrt(CORRELATION) * factor[:, None]) / np.sqrt(1 - CORRELATION))
    states = np.array(list(itertools.product([0, 1], repeat=len(PD))))
    chance = np.where(states[:, None], given, 1 - given).prod(axis=2) @ weights / weights.sum()
    losses = states * EAD * LGD
    total = losses.sum(axis=1)
    var = min(x for x in total if chance[total <= x].sum() >= level)
    at_var = (chance[total <= var].sum() - level) / chance[total == var].sum()
    return chance @ losses, chance * ((total > var) + at_var * (total == var)) @ losses / (1 - level), var


def assert_covers(found, key, truth):
    assert abs(found[key] - truth) <= found[f"{key}_error"] + 1e-11 * abs(truth)
    assert found[f"{key}_error"] <= 1e-2 * abs(truth)


@pytest.mark.parametrize("level", [0.99, 0.999])
def test_capital_in_the_json(tailtrain, level):
    file = tailtrain.write("tape.csv", TAPE)
    output, plain = tailtrain.json(file, *TIED, "--capital", level), tailtrain.json(file, *TIED)
    assert "capital" not in plain
    assert output["results"] == plain["results"]
    capital, (means, tails, var) = output["capital"], reference(level)
    economic = var - means.sum()
    for key, truth in {
        "expected_loss": means.sum(),
        "var": var,
        "es": tails.sum(),
        "economic_capital": economic,
    }.items():
        assert_covers(capital, key, truth)
    for groups, labels in ((capital["sectors"], SECTORS), (capital["borrowers"], BORROWERS)):
        assert {group["name"] for group in groups} == set(labels)
        shares = [group["capital"] for group in groups]
        assert shares == sorted(shares, reverse=True)
        assert sum(shares) == pytest.approx(capital["economic_capital"], rel=1e-12)
        for group in groups:
            own = labels == group["name"]
            assert group["exposure"] == EAD[own].sum() * LGD
            assert_covers(group, "expected_loss", means[own].sum())
            assert_covers(group, "es_contribution", tails[own].sum())
            assert_covers(group, "capital", economic * (tails - means)[own].sum() / (tails - means).sum())


def test_a_tapes_default_table_and_its_report(tailtrain):
    file = tailtrain.write("tape.csv", TAPE)
    table = tailtrain("run", file, *TIED).stdout
    means, _, var = reference(0.999)
    (line,) = (line for line in table.splitlines() if line.startswith("economic capital"))
    assert float(line.split()[2]) == pytest.approx(var - means.sum())
    assert all(title in table for title in ("Capital at 99.9%", "Capital by sector", "Capital by borrower"))
    assert "Capital" not in tailtrain("run", file, *TIED, "--var", "0.99", "--report", "page.html").stdout
    page = (tailtrain.folder / "page.html").read_text()
    assert all(text in page for text in ("Capital at 99%", "Capital by sector", "<td>&lt;b&gt;</td>"))


def test_only_the_largest_borrowers_are_listed(tailtrain):
    rows = "".join(f"{size},0.01,B{size}\n" for size in range(1, 16))
    file = tailtrain.write("tape.csv", f"EAD,PD,Obligor\n{rows}100,0.01,\n")
    capital = tailtrain.json(file, "--capital", "99.9%")["capital"]
    assert [group["name"] for group in capital["borrowers"]] == [f"B{size}" for size in range(15, 5, -1)]
    assert "sectors" not in capital
    assert "The 10 largest of 15 borrowers" in tailtrain("run", file).stdout


def test_capital_of_any_model(tailtrain):
    """A normal row's share of the capital is its share of the variance."""
    file = tailtrain.write("sum.csv", "distribution,mean,sd,sector\nnormal,1000,3,a\nnormal,50,4,b\n")
    assert "Capital" not in tailtrain("run", file).stdout
    output = tailtrain.json(file, "--capital", "99%", "--measure", "economic-capital=0.99")
    truth, found = 5 * stats.norm.ppf(0.99), output.result("economic-capital")
    assert abs(found["value"] - truth) <= found["error"] <= 1e-6 * truth
    for group, share in zip(output["capital"]["sectors"], [16 / 25, 9 / 25], strict=True):
        assert abs(group["capital"] - share * truth) <= group["capital_error"]
        assert group["exposure"] is None


def test_the_measure_keeps_its_tolerance_where_the_mean_cancels_var(tailtrain):
    file = tailtrain.write("sum.csv", "distribution,shape,scale\ngamma,4000,1\ngamma,6000,1\n")
    found = tailtrain.json(file, "--measure", "economic-capital=0.9").result("economic-capital")
    truth = stats.gamma.ppf(0.9, 10000) - 10000
    assert abs(found["value"] - truth) <= found["error"] + 1e-10 <= 1e-6 * truth


def test_refusals(tailtrain):
    assert "no level between 0 and 1" in tailtrain.refusal(tailtrain.write("tape.csv", TAPE), "--capital", "99.9")
    heavy = tailtrain.write("heavy.csv", "distribution,scale\nlevy,1\n")
    assert "the mean is not finite" in tailtrain.refusal(heavy, "--capital", "0.99")
    assert "the mean is infinite" in tailtrain.refusal(heavy, "--measure", "economic-capital=0.99")
