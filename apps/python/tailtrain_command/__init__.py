"""The `tailtrain` command. A package of its own, so that it starts without importing NumPy."""

import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(os.path.dirname(__file__)), "tailtrain", "bin", "tailtrain")
    os.execv(program, [program, *sys.argv[1:]])
