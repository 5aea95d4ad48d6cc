"""Checks that the installed wheel holds each library that it loads, and their licences."""

import re
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

# The parts of glibc and of GCC's run time, which manylinux lets a wheel take from the system.
OF_THE_SYSTEM = {"libc.so.6", "libm.so.6", "libgcc_s.so.1", "libstdc++.so.6"}
# The glibc that docs/install.md promises.
GLIBC_MINOR = 34
LICENSED = "NOTICE GPL-3 Apache-2.0 boost cli11 eigen expat fftw fmt highway nlohmann onetbb pybind11 tomlplusplus zlib"


def is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def borrowed_libraries(binary: Path) -> set[str]:
    found = re.findall(r"(\S+) => (.*)", subprocess.check_output(["ldd", binary], text=True))
    return {name for name, place in found if not place.startswith(sys.prefix)} - OF_THE_SYSTEM


wheel = distribution("tailtrain")
files = [Path(file.locate()) for file in wheel.files or []]
binaries = [file for file in files if is_binary(file)]
licences = [file.name for file in files if file.parent.name == "licenses"]
glibc_minors = [int(minor) for minor in re.findall(r"manylinux_2_(\d+)", wheel.read_text("WHEEL") or "")]

faults = [f"{binary.name} needs the system's {name}" for binary in binaries for name in borrowed_libraries(binary)]
faults += [f"licenses/ lacks {name}" for name in LICENSED.split() if not any(n.startswith(name) for n in licences)]
if not binaries:
    faults.append("it holds no binary")
if not any(minor <= GLIBC_MINOR for minor in glibc_minors):
    faults.append(f"it is not tagged for glibc 2.{GLIBC_MINOR}; `auditwheel show` names the symbols that forbid it")
if faults:
    sys.exit("\n".join(f"the wheel is unsound: {fault}" for fault in faults))
print(f"the wheel's {len(binaries)} binaries need only glibc 2.{min(glibc_minors)} and GCC's run time")
