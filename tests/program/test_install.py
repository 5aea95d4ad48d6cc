"""The installed tree, the Debian package and third parties' projects, all outside the checkout."""

import json
import math
import platform
import re
import shutil
from decimal import Decimal
from fractions import Fraction

import pytest
from links import broken_links, links, pages
from outside import call, compile_project
from scipy import stats

pytestmark = pytest.mark.unsanitized

GAMMAS = "distribution,shape,scale\ngamma,2,100\ngamma,3,100\ngamma,5,100\n"
SUM = stats.gamma(10, scale=100)


def var(program, folder, model, *arguments):
    (result,) = json.loads(call(program, "run", model, "--json", "--var", 0.99, *arguments, cwd=folder))["results"]
    return result


def guide_blocks(root, heading, language):
    section = (root / "docs" / "plugins.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)


def check_main_job(prefix, folder):
    program = prefix / "bin" / "tailtrain"
    (folder / "gammas.csv").write_text(GAMMAS)
    assert var(program, folder, "gammas.csv")["value"] == pytest.approx(SUM.ppf(0.99), rel=1e-6)
    assert str(prefix / "lib" / "tailtrain" / "plugins") in call(program, "plugins", "gamma")
    assert str(prefix) in call("ldd", program)


@pytest.fixture(scope="module")
def outside_plugin(root, build, tmp_path_factory):
    """The example, built on the SDK alone with flags that the host does not use, and stripped."""
    folder = tmp_path_factory.mktemp("plugin")
    call("cmake", "--install", build, "--prefix", folder / "sdk", "--component", "sdk")
    assert not list((folder / "sdk").rglob("*.so*"))
    march = {"x86_64": "-march=x86-64-v2", "aarch64": "-march=armv8-a+crc"}.get(platform.machine(), "")
    flags = f"-O1 -D_GLIBCXX_USE_CXX11_ABI=0 {march} -s -Wall -Wextra -Wpedantic -Werror"
    return compile_project(root / "examples" / "plugin", folder, folder / "sdk", flags)


def test_a_moved_tree_runs_the_main_job(prefix, tmp_path):
    check_main_job(prefix, tmp_path)


def test_a_link_to_the_program_finds_the_plugins(prefix, tmp_path):
    (tmp_path / "link").symlink_to(prefix / "bin" / "tailtrain")
    assert "lognormal" in call("./link", "plugins", cwd=tmp_path)


def test_the_package_files_name_no_path_of_the_build(prefix, root):
    files = list((prefix / "lib" / "cmake").rglob("*.cmake"))
    assert files
    assert [file for file in files if f"{root}/" in file.read_text()] == []


def test_every_link_and_anchor_of_the_installed_manual_holds(prefix):
    assert sum(len(links(page)) for page in pages(prefix)) > 100
    assert broken_links(prefix) == []


def test_the_check_of_links_finds_each_kind_of_fault(tmp_path):
    (manual := tmp_path / "manual").mkdir()
    (tmp_path / "outside.md").touch()
    sound = "[a](#a-b_c-d) [b](#a-b_c-d-1) [c](https://example.org) [d](cells.ipynb#top) `f[0](x)`\n```\n# Code\n```"
    faulty = "[e](gone.md) [f](#code) ![g](gone.png) [h](../outside.md)\n\n[i]: cells.ipynb#bottom"
    (manual / "page.md").write_text(f"# A `b_c`, d\n## A b_c d\n{sound}\n{faulty}\n")
    cell = {"cell_type": "markdown", "source": ["# Top\n", "[j](page.md#lost)"]}
    (manual / "cells.ipynb").write_text(json.dumps({"cells": [cell]}))
    found = {link for _, link in broken_links(manual)}
    assert found == {"gone.md", "#code", "gone.png", "../outside.md", "cells.ipynb#bottom", "page.md#lost"}


def test_an_outside_distribution_is_solved(prefix, outside_plugin, tmp_path):
    model = prefix / "share" / "tailtrain" / "examples" / "plugin" / "model.toml"
    result = var(prefix / "bin" / "tailtrain", tmp_path, model, "--plugin-path", outside_plugin)
    assert abs(result["value"] - (10 + 2 * math.log(99))) <= result["error"] <= 1e-6 * result["value"]


def test_an_outside_law_with_only_a_cdf_agrees_with_the_built_in_one(prefix, outside_plugin, tmp_path):
    program, model = prefix / "bin" / "tailtrain", prefix / "share" / "tailtrain" / "examples" / "plugin" / "burr.toml"
    (tmp_path / "built-in.toml").write_text(model.read_text().replace("my-burr", "burr"))
    own, built_in = (
        var(program, tmp_path, model, "--plugin-path", outside_plugin),
        var(program, tmp_path, "built-in.toml"),
    )
    assert abs(own["value"] - built_in["value"]) <= own["error"] + built_in["error"] <= 2e-6 * own["value"]
    assert "my-burr" in call(program, "plugins", "--check", outside_plugin / "burr.so")


def test_the_guide_shows_the_example_of_a_cdf(root):
    assert guide_blocks(root, "A law from its CDF", "cpp") == [(root / "examples" / "plugin" / "burr.cpp").read_text()]


def test_an_outside_dependence_model_has_claytons_law(prefix, outside_plugin, tmp_path):
    program, model = (
        prefix / "bin" / "tailtrain",
        prefix / "share" / "tailtrain" / "examples" / "plugin" / "clayton.toml",
    )
    asked = ["--json", "--plugin-path", outside_plugin, "--sf", "0.5,19.5"]
    some, every = json.loads(call(program, "run", model, *asked))["results"]
    # The copula itself is the chance that k given loans all default.
    together = [Fraction(1)] + [(k * (Decimal("0.02") ** Decimal("-0.25") - 1) + 1) ** -4 for k in range(1, 21)]
    none = sum((-1) ** k * math.comb(20, k) * Fraction(chance) for k, chance in enumerate(together))
    for result, truth in ((some, float(1 - none)), (every, float(together[20]))):
        assert abs(result["value"] - truth) <= result["error"] <= 1e-6 * truth
    assert "keeps each row's own probability" in call(program, "plugins", "--check", outside_plugin / "clayton.so")


def test_the_guide_shows_the_example_of_a_dependence_model(root):
    example = (root / "examples" / "plugin" / "clayton.cpp").read_text()
    assert guide_blocks(root, "A dependence model", "cpp") == [example]


def test_an_outside_filter_is_used(prefix, outside_plugin, tmp_path):
    (tmp_path / "gammas.csv").write_text(GAMMAS)
    options = ["--plugin-path", outside_plugin, "--filter", "lanczos", "--engine", "dense", "--bits", 8]
    result = var(prefix / "bin" / "tailtrain", tmp_path, "gammas.csv", *options)
    # On so coarse a grid the filter's blur shows, and the error must own up to it.
    assert 1e-4 < abs(result["value"] - SUM.ppf(0.99)) <= result["error"] < 0.05 * result["value"]


def test_an_outside_library_passes_the_checker(prefix, outside_plugin):
    report = call(prefix / "bin" / "tailtrain", "plugins", "--check", outside_plugin / "example_plugins.so")
    assert "lanczos" in report and "logistic" in report


def test_an_app_builds_on_the_installed_library(prefix, root, tmp_path):
    made = compile_project(root / "examples" / "app", tmp_path, prefix, "-Wall -Wextra -Wpedantic -Werror")
    name, level, value, *_ = call(made / "example_app", cwd=tmp_path).split()
    assert (name, level) == ("var", "0.99")
    assert float(value) == pytest.approx(SUM.ppf(0.99), rel=1e-8)


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_debian_package_runs_the_main_job(build, tmp_path):
    call("cpack", "--config", build / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (package,) = tmp_path.glob("tailtrain_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert "libtbb" in depends and "libfftw3" in depends and "-dev" not in depends
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    check_main_job(tmp_path / "root" / "usr", tmp_path)


def test_the_guide_to_plugins_compiles_and_passes_the_checker(prefix, root, tmp_path):
    (tmp_path / "guide.cpp").write_text("\n".join(guide_blocks(root, "The six kinds", "cpp")))
    flags = ["-std=c++20", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
    call("c++", *flags, "-I", prefix / "include", "guide.cpp", "-o", "guide.so", cwd=tmp_path)
    report = call(prefix / "bin" / "tailtrain", "plugins", "--check", "guide.so", cwd=tmp_path)
    assert all(name in report for name in ("two-sided-exponential", "triangle", "diagonal", "lossless", "spread"))


def test_the_guide_to_the_algebra_builds_without_the_library(prefix, root, build, tmp_path):
    for component in ("sdk", "tensor"):
        call("cmake", "--install", build, "--prefix", tmp_path / "algebra", "--component", component)
    (guide := tmp_path / "guide").mkdir()
    (code,), (rules,) = (guide_blocks(root, "The train algebra", language) for language in ("cpp", "cmake"))
    (guide / "careful.cpp").write_text(code)
    (guide / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.22)\nproject(guide CXX)\n{rules}")
    made = compile_project(guide, tmp_path, tmp_path / "algebra", "-Wall -Wextra -Wpedantic -Werror")
    assert "careful" in call(prefix / "bin" / "tailtrain", "plugins", "--check", made / "libcareful.so")


def test_the_page_on_the_library_shows_the_example_app(root):
    assert (root / "examples" / "app" / "main.cpp").read_text() in (root / "docs" / "cpp.md").read_text()
