"""Nothing lost: output files, full disks, closed pipes, Ctrl-C, and names that try to be more than text."""

import json
import os
import pty
import resource
import select
import signal
import subprocess

import pytest

LOANS = "PD,EAD\n0.1,100\n0.2,50\n"
OUTPUTS = ["--report", "--export"]


@pytest.fixture
def loans(tailtrain):
    return tailtrain.write("loans.csv", LOANS)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def read_until(descriptor, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([descriptor], [], [], 60)[0], seen
        seen += os.read(descriptor, 4096)
    return seen


@pytest.mark.parametrize("option", OUTPUTS)
@pytest.mark.parametrize("alias", ["loans.csv", "./sub/../loans.csv", "soft", "hard"])
def test_an_input_is_never_overwritten(tailtrain, loans, tmp_path, option, alias):
    (tmp_path / "sub").mkdir()
    (tmp_path / "soft").symlink_to(loans)
    (tmp_path / "hard").hardlink_to(loans)
    assert "overwrite the input" in tailtrain.refusal(loans, option, alias)
    assert loans.read_text() == LOANS


def test_nor_is_a_table_of_a_model_or_standard_input(tailtrain, loans):
    model = tailtrain.write("model.toml", '[[table]]\nfile = "loans.csv"\n')
    assert "overwrite the input" in tailtrain.refusal(model, "--export", loans)
    with loans.open() as stdin:
        assert "overwrite the input" in tailtrain.refusal("-", "--export", loans, stdin=stdin)
    assert loans.read_text() == LOANS


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--report", "missing/page.html"], "No such file"),
        (["--report", "."], "folder"),
        (["--report", "same", "--export", "./same"], "same file"),
        (["--json", "--export", "-"], "standard output"),
    ],
)
def test_a_hopeless_output_is_refused_before_the_work(tailtrain, loans, tmp_path, arguments, said):
    assert said in tailtrain.refusal(loans, *arguments)
    assert names_in(tmp_path) == ["loans.csv"]


@pytest.mark.parametrize("option", OUTPUTS)
def test_a_write_that_fails_halfway_keeps_the_old_file_and_the_answers(tailtrain, loans, tmp_path, option):
    old = tailtrain.write("out", "old")
    process = tailtrain(
        "run", loans, option, old, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))
    )
    assert process.returncode == 1 and "Nothing was written" in process.stderr
    assert "0.999" in process.stdout
    assert (old.read_text(), names_in(tmp_path)) == ("old", ["loans.csv", "out"])


def test_a_replaced_file_keeps_its_link_and_its_permissions(tailtrain, loans, tmp_path):
    old = tailtrain.write("old.csv", "old")
    old.chmod(0o640)
    (tmp_path / "link").symlink_to("old.csv")
    tailtrain.json(loans, "--export", "link")
    assert (tmp_path / "link").is_symlink() and old.read_text().startswith("x,cdf")
    assert old.stat().st_mode & 0o777 == 0o640


def test_a_full_disk_is_an_error(tailtrain, loans):
    with open("/dev/full", "w") as full:
        process = tailtrain("run", loans, stdout=full)
    assert process.returncode == 1 and "No space left" in process.stderr


def test_a_closed_pipe_ends_quietly_and_costs_no_file(tailtrain, loans, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = tailtrain("run", loans, "--export", "curve.csv", stdout=writer)
    os.close(writer)
    assert (process.returncode, process.stderr) == (1, "")
    assert (tmp_path / "curve.csv").exists()


def test_a_long_run_shows_progress_on_a_terminal_and_stops_at_ctrl_c(tailtrain, tmp_path):
    model = tailtrain.write(
        "long.csv", "distribution,mu,sigma\n" + "".join(f"lognormal,{i},1\n" for i in range(20)) * 500
    )
    ours, theirs = pty.openpty()
    arguments = ["run", model, "--engine", "monte-carlo", "--scenarios", "1e7", "--threads", "1", "--report", "page"]
    with subprocess.Popen([tailtrain.path, *arguments], cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs) as process:
        try:
            assert b"\r[" in read_until(ours, b"%")
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=30)[0], process.returncode) == (b"", 130)
        finally:
            process.kill()
    read_until(ours, b"interrupted")
    assert names_in(tmp_path) == ["long.csv"]


def test_the_bar_is_wiped_before_the_answer(tailtrain):
    ours, theirs = pty.openpty()
    with subprocess.Popen([tailtrain.path, "run", "-"], stdin=subprocess.PIPE, stdout=theirs, stderr=theirs) as process:
        read_until(ours, b"reading")
        process.communicate(LOANS.encode())
    assert b"    \rstandard input: 2 components" in read_until(ours, b"cost")


HOSTILE = ["\x1b[2Jwipe", "\x9b31mred", "\u202eflip", "<script>alert(1)</script>", "=1+cmd|x", "it's <b>&amp;"]


def test_names_stay_text(tailtrain, tmp_path):
    rows = "".join(f"{name},0.1,{10 + i},1\n" for i, name in enumerate(HOSTILE))
    tape = tailtrain.write("<i>\x1b[1m.csv", f"name,PD,EAD,<u>\x1b[5m\n{rows}")
    asked = ["run", tape, "--measure", "es-contribution=0.9"]
    table = tailtrain(*asked, "--report", "page.html", "--export", "curve.csv")
    as_json = tailtrain(*asked, "--json")
    refused = tailtrain("run", tailtrain.write("bad.csv", "PD,EAD\n\x1b[2J,1\n"))
    page = (tmp_path / "page.html").read_text()

    assert "\\x1b[2Jwipe" in table.stdout and refused.returncode == 2
    for text in (table.stdout, table.stderr, as_json.stdout, refused.stderr, page):
        assert not set(text) & {"\x1b", "\x9b", "\u202e"}
    assert [row["component"] for row in json.loads(as_json.stdout)["results"]] == HOSTILE
    assert "&lt;script&gt;alert(1)" in page and "&amp;amp;" in page
    assert not any(tag in page for tag in ("<script", "<i>", "<u>"))
    for line in (tmp_path / "curve.csv").read_text().splitlines()[1:]:
        assert [float(cell) for cell in line.split(",")]
