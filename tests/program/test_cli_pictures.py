"""--export against closed forms, and --report as a browser lays it out."""

import csv
import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats


def component(distribution, **parameters):
    return f'[[component]]\ndistribution = "{distribution}"\n' + "".join(f"{k} = {v}\n" for k, v in parameters.items())


SHAPES = {
    "heavy tail": (component("lognormal", mu=0, sigma=2), stats.lognorm(2)),
    "no mean": (component("levy", scale=1), stats.levy()),
    "lattice": (component("binomial", n=40, p=0.1), stats.binom(40, 0.1)),
    "fine lattice": (component("binomial", n=10**6, p=0.5), stats.binom(10**6, 0.5)),
    "narrow peak": (component("normal", mean=1e9, sd=3), stats.norm(1e9, 3)),
    "both signs": (component("normal", mean=0, sd=1e-7), stats.norm(0, 1e-7)),
    "rare event": (component("bernoulli", p=1e-4), stats.bernoulli(1e-4)),
    "constant": (component("bernoulli", p=1, weight=7), stats.randint(7, 8)),
}


def columns_of(path):
    with path.open() as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_exported_curve_is_right_and_covers_the_law(tailtrain, tmp_path, shape):
    model, law = SHAPES[shape]
    tailtrain.json(tailtrain.write("model.toml", model), "--export", "curve.csv")
    curve = columns_of(tmp_path / "curve.csv")
    x = curve["x"]
    assert np.all(np.diff(x) > 0) and len(x) < 700
    assert law.cdf(x[0] - (x[1] - x[0])) < 0.05 and law.sf(x[-1]) < 2e-5
    assert ("pdf" in curve) == hasattr(law, "pdf")
    for name in {"cdf", "sf", "pdf", "pmf"} & curve.keys():
        truth = getattr(law, name)(x)
        assert np.all(np.abs(curve[name] - truth) <= curve[f"{name}_error"] + 1e-9 * truth), name
        assert np.max(curve[f"{name}_error"]) <= 0.01 * max(np.max(truth), 1e-9), name


def test_a_lattice_is_exported_atom_by_atom(tailtrain):
    model = tailtrain.write("model.toml", component("binomial", n=10, p=0.5, weight=0.1))
    header, *rows = csv.reader(tailtrain("run", model, "--export", "-").stdout.splitlines())
    assert header[-2] == "pmf"
    assert [float(row[-2]) for row in rows if row[0] == "0.3"] == [pytest.approx(120 / 1024, abs=1e-4)]


def test_the_report_holds_every_part_and_loads_nothing(tailtrain, tmp_path):
    rows = "".join(f"lognormal,0,1,{i + 1},claim-{i}\n" for i in range(20))
    model = tailtrain.write("claims.csv", f"distribution,mu,sigma,weight,name\n{rows}")
    tailtrain.json(model, "--engine", "qtt", "--report", "page.html")
    page = (tmp_path / "page.html").read_text()
    for part in ("lognormal(mu = 0, sigma = 1)", "1 to 20", "VaR 99.9%", "ES 99%", "normal, same", 'id="ranks"'):
        assert part in page
    assert re.findall(r"<td>(claim-\d+)", page)[:2] == ["claim-19", "claim-18"]
    assert not re.search(r"(src|href)=|https?:|@import|<script|url\((?!#)", page)


def test_the_report_shows_warnings_and_a_large_atom(tailtrain, tmp_path):
    claims = component(
        "compound",
        frequency='{ distribution = "poisson", mean = 1 }',
        severity='{ distribution = "levy", scale = 1 }',
    )
    tailtrain.json(tailtrain.write("model.toml", claims), "--report", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert re.search(r"<aside>.*mean is infinite.*</aside>", page, re.DOTALL)
    assert "P(X = 0) = 0.368" in page


# The report forbids scripts, so the browser measures copies of it, each in a frame of a page that allows them.
MEASURE = """
function faults(page) {
  const found = [];
  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) found.push("the page scrolls sideways");
  for (const id of ["density", "exceedance"]) {
    const svg = page.getElementById(id), frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
    texts.forEach(([text, a], i) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1) found.push(`${id}: ${text} is cut off`);
      for (const [other, b] of texts.slice(i + 1))
        if (a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
          found.push(`${id}: ${text} covers ${other}`);
    });
    for (const axis of ["x", "y"]) {
      const ticks = [...svg.querySelectorAll(".tick." + axis)].map(t => t.textContent);
      if (ticks.length < 2 || new Set(ticks).size < ticks.length) found.push(`${id}: ticks ${ticks}`);
    }
    const drawn = [...svg.querySelectorAll("polyline.sum, rect.bar")].map(shape => shape.getBoundingClientRect());
    if (!drawn.some(box => box.height > frame.height / 2)) found.push(`${id}: the curve is flat`);
  }
  return found;
}
onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.querySelector("pre").textContent =
    JSON.stringify(Object.fromEntries(frames.map(frame => [frame.name, faults(frame.contentDocument)])));
};
"""


@pytest.mark.unsanitized
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_reads_well_in_a_browser(tailtrain, tmp_path):
    frames = ""
    for shape, (model, _) in SHAPES.items():
        tailtrain.json(tailtrain.write("model.toml", model), "--report", "page.html")
        page = (tmp_path / "page.html").read_text()
        assert not re.search(r"\b(nan|inf)\b", page), shape
        frames += f'<iframe name="{shape}" width="1100" height="900" srcdoc="{html.escape(page)}"></iframe>'
    harness = tailtrain.write("harness.html", f"<!DOCTYPE html><pre></pre>{frames}<script>{MEASURE}</script>")
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path}/profile"]
    dom = subprocess.run(
        [*browser, *offline, "--dump-dom", harness.as_uri()], capture_output=True, text=True, timeout=120, check=True
    ).stdout
    assert json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom)[1])) == dict.fromkeys(SHAPES, [])
