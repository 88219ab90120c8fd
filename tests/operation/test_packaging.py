import platform
import sys
import tomllib
from importlib.metadata import packages_distributions

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from calibration_lab import cli, supported
from tests.support.installations import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
DECLARED = {
    one.name: one.specifier for one in map(Requirement, SETTINGS["project"]["dependencies"])
}
LOCKED = dict(line.split("==") for line in (ROOT / "requirements.txt").read_text().split())


def test_every_range_holds_the_locked_release_and_its_next_patch():
    for name, allowed in DECLARED.items():
        major, minor, patch = [*LOCKED[name].split("."), "0", "0"][:3]
        assert LOCKED[name] in allowed, name
        assert f"{major}.{minor}.{int(patch) + 1}" in allowed, name


def test_everything_that_the_product_imports_is_declared():
    packages = SETTINGS["tool"]["importlinter"]["root_packages"]
    graph = grimp.build_graph(*packages, include_external_packages=True, cache_dir=None)
    outside = {name.partition(".")[0] for name in graph.modules} - {*packages}
    providers = packages_distributions()
    needed = {providers[name][0] for name in outside - sys.stdlib_module_names}
    assert "Django" in needed
    assert set(map(canonicalize_name, needed)) - set(DECLARED) == set()


def test_pip_and_the_program_agree_on_the_pythons():
    allowed = SpecifierSet(SETTINGS["project"]["requires-python"])
    minors = [minor for minor in range(30) if f"3.{minor}" in allowed]
    assert ((3, minors[0]), (3, minors[-1])) == (supported.OLDEST_PYTHON, supported.NEWEST_PYTHON)


@pytest.mark.parametrize(
    ("function", "answer", "words"),
    [
        ("system", "Windows", "this is Windows."),
        ("system", "Darwin", "this is macOS."),
        ("machine", "armv7l", "this is Linux on armv7l."),
        ("libc_ver", ("", ""), "without glibc"),
        ("libc_ver", ("glibc", "2.17"), "glibc 2.28 or newer, and this is Linux with glibc 2.17."),
        ("python_implementation", "PyPy", "needs CPython 3.11 to 3.14, and this is PyPy"),
    ],
)
def test_what_is_not_supported_gets_one_sentence(monkeypatch, function, answer, words):
    monkeypatch.setattr(platform, function, lambda: answer)
    with pytest.raises(SystemExit) as refusal:
        cli.main()
    assert words in refusal.value.code and ". " not in refusal.value.code


@pytest.mark.parametrize(
    ("minor", "is_refused"), [(10, True), (11, False), (14, False), (15, True)]
)
def test_a_python_outside_the_range_is_refused(monkeypatch, minor, is_refused):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, minor, 0))
        problem = supported.python_problem()
    assert bool(problem) == is_refused
