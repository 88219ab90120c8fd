"""The Pythons and systems for which every dependency comes ready-built.

scripts/setup and the wheel's build run this file on its own, with whatever Python they found. So
it imports nothing from the project, and keeps to syntax that Python 3.6 can read.
"""

import platform
import sys

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
MACHINES = ("x86_64", "aarch64")
OLDEST_GLIBC = (2, 28)


def python_problem() -> str:
    kind = platform.python_implementation()
    if kind == "CPython" and OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        return ""
    needed = "{}.{} to {}.{}".format(*OLDEST_PYTHON, *NEWEST_PYTHON)
    found = f"{kind} {platform.python_version()}"
    return f"Calibration Lab needs CPython {needed}, and this is {found}."


def _unsupported_system() -> str:
    if platform.system() != "Linux":
        return platform.system().replace("Darwin", "macOS")
    if platform.machine() not in MACHINES:
        return f"Linux on {platform.machine()}"
    if sys.maxsize < 2**32:
        return "32-bit Linux"
    library, version = platform.libc_ver()
    if library != "glibc":
        return "Linux without glibc, such as Alpine"
    if tuple(map(int, version.split(".")[:2])) < OLDEST_GLIBC:
        return f"Linux with glibc {version}"
    return ""


def system_problem() -> str:
    found = _unsupported_system()
    if not found:
        return ""
    glibc = "{}.{}".format(*OLDEST_GLIBC)
    needed = f"64-bit Linux on x86 or ARM with glibc {glibc} or newer"
    return f"Calibration Lab needs {needed}, and this is {found}."


def require_support() -> None:
    problem = python_problem() or system_problem()
    if problem:
        sys.exit(problem)


if __name__ == "__main__":
    require_support()
