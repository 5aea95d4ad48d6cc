"""Built-in plugins have no privilege: a renamed copy, built on the installed tree, gives the same JSON.

Equal samples and ranks stand for equal time.
"""

import json
import re
import shutil
from pathlib import Path

import pytest
from outside import call, compile_project

pytestmark = pytest.mark.unsanitized

PLUGINS = Path(__file__).resolve().parents[2] / "plugins"
# In front, so that no test of how a name starts takes the copy for the original.
COPY = "copy-of-"
NAME = re.compile(r'(About about\{\s*")([^"]+)')
# Each folder's plugins to copy, the sources that they share, and all that they may link.
KINDS = {
    "builders": (["*.cpp"], ["cells/tail_panel.cpp"], "tensor"),
    "truncators": (["*.cpp"], [], "tensor"),
    "filters": (["*.cpp"], [], "math_options"),
    "distributions": (
        ["normal.cpp", "uniform.cpp"],
        ["support/checks.cpp", "support/normal_answers.cpp", "support/sampling.cpp"],
        "math_options",
    ),
    "postprocess": (["es.cpp", "var.cpp"], [], "math_options"),
}

LOANS = "distribution,weight,p\n" + "".join(f"bernoulli,{1 + 7 * i % 23},{0.05 + 0.01 * i:.2f}\n" for i in range(24))
GAMMAS = "distribution,shape,scale\ngamma,2,100\ngamma,3,70\ngamma,5,30\n"
QUESTIONS = ["--var", 0.99, "--es", 0.99]
PIPELINES = {
    "plain": ["--engine", "qtt"],
    "one leaf a row": ["--engine", "qtt", "--leaf-size", 1],
    "dirichlet": ["--engine", "qtt", "--kernel", "dirichlet", "--bits", 10],
}


def sources(kind):
    return sorted(path for pattern in KINDS[kind][0] for path in (PLUGINS / kind).glob(pattern))


def names(kind):
    return [NAME.search(path.read_text())[2] for path in sources(kind)]


def write_library(kind, folder):
    """Copies a kind's folder, renames its plugins, and returns the CMake rules for one source that holds them."""
    _, shared, target = KINDS[kind]
    shutil.copytree(PLUGINS / kind, folder / kind)
    for path in sources(kind):
        (folder / kind / path.name).write_text(NAME.sub(rf"\g<1>{COPY}\2", path.read_text()))
    includes = "".join(f'#include "{name}"\n' for name in [*shared, *(path.name for path in sources(kind))])
    listed = ", ".join(f"tailtrain::builtin::{path.stem}()" for path in sources(kind))
    (folder / kind / "entry.cpp").write_text(f"{includes}TAILTRAIN_LIBRARY(std::to_array({{{listed}}}))\n")
    return f"""
        add_library({kind} MODULE {kind}/entry.cpp)
        target_include_directories({kind} PRIVATE {kind})
        target_link_libraries({kind} PRIVATE tailtrain::sdk tailtrain::{target})
        target_link_options({kind} PRIVATE LINKER:--no-undefined)
    """


@pytest.fixture(scope="module")
def copies(prefix, tmp_path_factory):
    """The folder of the copies' libraries."""
    project = tmp_path_factory.mktemp("project")
    rules = """
        cmake_minimum_required(VERSION 3.22)
        project(copies CXX)
        find_package(tailtrain REQUIRED COMPONENTS sdk tensor)
        set(CMAKE_CXX_VISIBILITY_PRESET hidden)
    """
    (project / "CMakeLists.txt").write_text(rules + "".join(write_library(kind, project) for kind in KINDS))
    return compile_project(project, tmp_path_factory.mktemp("copies"), prefix, "-O2")


@pytest.fixture
def compare(prefix, copies, tmp_path):
    """Runs a model with the plugin `name` and then with its copy, in the place of each {} of model and arguments."""

    def run(name, model, arguments):
        (tmp_path / "model.csv").write_text(model.format(name))
        command = ["run", "model.csv", "--json", "--plugin-path", copies, *(str(a).format(name) for a in arguments)]
        return call(prefix / "bin" / "tailtrain", *command, cwd=tmp_path)

    def timeless(text):
        return json.loads(text, object_hook=lambda fields: {k: v for k, v in fields.items() if k != "seconds"})

    def compare(name, model, *arguments):
        original, copy = run(name, model, arguments), run(COPY + name, model, arguments)
        assert COPY + name in copy, "the run does not say that it used the copy"
        assert timeless(copy.replace(COPY, "")) == timeless(original)

    return compare


@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize("name", [name for name in names("builders") if name != "mean-preserving"])
def test_a_builder_on_loans(compare, name, pipeline):
    compare(name, LOANS, "--builder", "{}", *PIPELINES[pipeline], *QUESTIONS)


@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize("name", ["multiscale", "tci"])
def test_a_builder_that_samples_on_a_density(compare, name, pipeline):
    compare(name, GAMMAS, "--builder", "{}", *PIPELINES[pipeline], *QUESTIONS)


def test_a_grid_builder(compare):
    compare("mean-preserving", GAMMAS, "--builder", "{}", *QUESTIONS)


@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize("name", names("truncators"))
def test_a_truncator(compare, name, pipeline):
    compare(name, GAMMAS, "--truncator", "{}", *PIPELINES[pipeline], *QUESTIONS)


@pytest.mark.parametrize("name", names("truncators"))
def test_a_truncator_where_the_engine_is_left_to_choose(compare, name):
    two_leaves = "distribution,shape,scale,mean,sd\ngamma,30,2,,\nnormal,,,1,3\n"
    compare(name, two_leaves, "--truncator", "{}", *QUESTIONS)


@pytest.mark.parametrize("pipeline", [["--engine", "dense", "--bits", 8], PIPELINES["dirichlet"]], ids=["dense", "qtt"])
@pytest.mark.parametrize("name", names("filters"))
def test_a_filter(compare, name, pipeline):
    compare(name, GAMMAS, "--filter", "{}", *pipeline, *QUESTIONS)


@pytest.mark.parametrize("engine", [["auto"], ["qtt"], ["monte-carlo", "--scenarios", "10000"]], ids=" ".join)
@pytest.mark.parametrize(("name", "columns"), [("normal", "mean,sd"), ("uniform", "lower,upper")])
def test_a_distribution(compare, name, columns, engine):
    model = f"distribution,{columns}\n" + "".join(f"{{0}},{i},{3 * i + 1.5}\n" for i in range(6))
    compare(name, model, "--engine", *engine, *QUESTIONS)


@pytest.mark.parametrize("model", [GAMMAS, LOANS], ids=["gammas", "loans"])
@pytest.mark.parametrize("name", names("postprocess"))
def test_a_post_processor(compare, name, model):
    compare(name, model, "--measure", "{}=0.9,0.999")
