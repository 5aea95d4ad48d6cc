"""Commands and CMake projects as a third party runs them, with nothing of the checkout in the environment."""

import os
import shutil
import subprocess


def call(*command, cwd=None):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("TAILTRAIN", "LD_"))}
    process = subprocess.run(list(map(str, command)), cwd=cwd, env=clean, capture_output=True, text=True, timeout=600)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def compile_project(source, folder, prefix, flags=""):
    shutil.copytree(source, folder / "source")
    call(
        "cmake", "-S", "source", "-B", "made", f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_FLAGS={flags}", cwd=folder
    )
    call("cmake", "--build", "made", "--parallel", 2, cwd=folder)
    return folder / "made"
