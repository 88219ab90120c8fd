"""How the subjects are joined: rules in one file, declared slots, and the order of imports."""

import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured

from calibration_lab.pages import slots

ROOT = Path(__file__).parent.parent
PACKAGES = ("calibration_lab", "instruments", "budgets", "certificates")
SOURCES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}
TEMPLATES = "".join(path.read_text("utf-8") for path in (ROOT / "templates").rglob("*.html"))
# Lower it whenever one is struck from pyproject.toml. Never raise it.
IMPORTS_AGAINST_THE_ORDER = 24


def test_rules_are_registered_in_one_file():
    hooks = set(re.findall(r"(?m)^(\w+) = Hook\[", "".join(SOURCES.values()))) - {"STEPS"}
    registration = re.compile(rf"\b({'|'.join(hooks)})\.register\b")
    found = [name for name, source in SOURCES.items() if registration.search(source)]
    assert found == ["certificates/rules.py"]


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("authorisations", "require_right_to_perform require_right_to_approve unauthorised_hands"),
        ("intake", "properties_in_use procedures_in_use departures_from_the_order"),
        ("scope", "scope_of_the_day accreditation_is_stated"),
        ("studies.checks", "overdue_checks"),
    ],
)
def test_a_rule_can_still_be_imported_from_where_it_was_released(module, names):
    released, rules = import_module(f"budgets.{module}.hooks"), import_module("certificates.rules")
    for name in names.split():
        assert getattr(released, name) is getattr(rules, name)


@pytest.mark.parametrize(
    ("misspelt", "meant"),
    [
        ("hom", "home"),
        ("runs.reveiw", "runs.review"),
        ("equipment.equipment:action", "equipment.equipment:actions"),
        ("orders.ordre", "orders.order"),
    ],
)
def test_a_misspelt_slot_is_refused_as_its_module_loads(rf, misspelt, meant):
    with pytest.raises(ImproperlyConfigured, match=f"Is it “{meant}”"):
        slots.panel(misspelt)
    with pytest.raises(ImproperlyConfigured, match=f"Is it “{meant}”"):
        slots.render_panels(misspelt, rf.get("/"), None)


def test_a_misspelt_group_of_links_is_refused():
    with pytest.raises(ImproperlyConfigured, match="Is it “settings”"):
        slots.add_link("setings", "Sample", "home")


def test_every_declared_slot_is_on_some_page_and_the_reverse():
    shown = set(re.findall(r'(?:{% panels |render_panels\()"([^"]+)"', TEMPLATES + str(SOURCES)))
    lists = {slot for slot in slots.SLOTS if slot.endswith(":actions")}
    assert shown - {"orders.orderitem"} == set(slots.SLOTS) - lists
    routes = set(re.findall(r'name="(\w+)"', "".join(SOURCES.values())))
    assert {slot.removesuffix(":actions") for slot in lists} <= routes


def test_the_imports_against_the_order_only_get_fewer():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    exceptions = [one for contract in contracts for one in contract.get("ignored_imports", ())]
    assert len(exceptions) == IMPORTS_AGAINST_THE_ORDER
    assert [one for one in exceptions if "*" in one] == []
