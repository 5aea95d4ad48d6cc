"""The set-up scripts, around a project that takes no time to build and with a mock apt-get."""

import os
import shutil
import subprocess

import pytest

pytestmark = [pytest.mark.unsanitized, pytest.mark.skipif(not shutil.which("dpkg-query"), reason="needs Debian")]

PROJECT = """
cmake_minimum_required(VERSION 3.22)
project(mock NONE)
add_custom_target(tailtrain_cli ALL COMMAND install -Dv ${CMAKE_SOURCE_DIR}/program bin/tailtrain)
"""


def script(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture
def checkout(root, tmp_path):
    folder = tmp_path / "a checkout"
    shutil.copytree(root / "scripts", folder / "scripts")
    (folder / "scripts" / "packages.txt").write_text("# A comment.\nbash\n")
    (folder / "CMakeLists.txt").write_text(PROJECT)
    script(folder / "program", 'echo "$1"; cat "$2" -; exit 3')
    script(tmp_path / "mocks" / "apt-get", 'echo "apt-get $*"; cat')
    script(tmp_path / "mocks" / "sudo", 'echo sudo; exec "$@"')
    script(tmp_path / "mocks" / "id", "echo 1000")
    (tmp_path / "my model.csv").write_text("model\n")
    return folder


def run(checkout, **variables):
    env = os.environ | variables | {"PATH": f"{checkout.parent / 'mocks'}:{os.environ['PATH']}"}
    command = [checkout / "scripts" / "run", "my model.csv"]
    return subprocess.run(command, cwd=checkout.parent, env=env, input="piped\n", capture_output=True, text=True)


def test_run_installs_what_is_missing_and_leaves_the_streams_and_status_to_the_program(checkout):
    (checkout / "scripts" / "packages.txt").write_text("bash\nabsent-package\n")
    process = run(checkout)
    assert (process.returncode, process.stdout) == (3, "run\nmodel\npiped\n"), process.stderr
    assert "installing absent-package\nsudo\n" in process.stderr
    assert "--no-install-recommends absent-package\n" in process.stderr


def test_a_moved_checkout_builds_again_and_installs_nothing(checkout):
    assert run(checkout).returncode == 3
    process = run(checkout.rename(checkout.with_name("moved")))
    assert process.returncode == 3, process.stderr
    assert "apt-get" not in process.stderr


def test_a_failed_build_does_not_run_the_old_program(checkout):
    assert run(checkout).returncode == 3
    (checkout / "program").unlink()
    process = run(checkout)
    assert (process.returncode, process.stdout) == (1, "")
    assert "the build failed" in process.stderr


def test_a_package_that_the_system_does_not_offer_gets_a_way_out_that_works(checkout):
    (checkout / "scripts" / "packages.txt").write_text("bash\nabsent-package\n")
    script(checkout.parent / "mocks" / "apt-get", 'case "$*" in *install*) exit 100; esac')
    process = run(checkout)
    assert (process.returncode, process.stdout) == (1, "")
    assert all(words in process.stderr for words in ("install absent-package", "TAILTRAIN_NO_APT=1", "docs/install.md"))
    assert run(checkout, TAILTRAIN_NO_APT="1").returncode == 3


def test_a_library_that_is_too_old_gets_a_way_out_that_works(checkout):
    (checkout / "CMakeLists.txt").write_text(PROJECT + "find_package(part 2 REQUIRED)")
    for version in (1, 2):
        (folder := checkout.parent / f"part-{version}").mkdir()
        (folder / "part-config.cmake").touch()
        verdict = f"set(PACKAGE_VERSION {version})\nset(PACKAGE_VERSION_COMPATIBLE {version - 1})"
        (folder / "part-config-version.cmake").write_text(verdict)
    process = run(checkout, CMAKE_PREFIX_PATH=str(checkout.parent / "part-1"))
    assert (process.returncode, process.stdout) == (1, "")
    assert "too old" in process.stderr and "name its folder in CMAKE_PREFIX_PATH" in process.stderr
    assert run(checkout, CMAKE_PREFIX_PATH=str(checkout.parent / "part-2")).returncode == 3
