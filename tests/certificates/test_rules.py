"""Every rule of `certificates/rules.py` has a scenario that holds with it and fails without it.

A new rule gets its scenario in tests/support/rule_proofs/.
"""

import inspect
import pkgutil
import sys
import weakref
from collections import Counter
from importlib import import_module

import pytest
from django.dispatch import Signal

from calibration_lab.startup.demo import STEPS
from calibration_lab.subjects import Hook

PACKAGES = ("calibration_lab", "instruments", "budgets", "certificates")
SCENARIOS = "tests.support.rule_proofs"


def import_all_of(package):
    """But not the entry points, nor the demo, whose steps depend on the order of importing."""
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        if not module.name.endswith((".__main__", ".wsgi", ".demo")):
            import_module(module.name)


pytest.register_assert_rewrite(SCENARIOS)
import_all_of(SCENARIOS)
PROOFS = import_module(SCENARIOS).PROOFS

each_proof = pytest.mark.parametrize(
    ("rule", "scenario"),
    [
        pytest.param(
            rule,
            scenario,
            id=f"{rule.__name__}-{scenario.__name__}",
            marks=getattr(scenario, "pytestmark", pytest.mark.django_db),
        )
        for rule, scenario in PROOFS
    ],
)


def is_ours(name):
    return name.partition(".")[0] in PACKAGES


def instances_of(kind):
    """Not by `isinstance`, which would wake Django's lazy objects."""
    modules = [m for name, m in sys.modules.items() if is_ours(name) or name.startswith("django.")]
    return {value for m in modules for value in vars(m).values() if issubclass(type(value), kind)}


def receiver_of(entry):
    return entry[1]() if isinstance(entry[1], weakref.ref) else entry[1]


def registered_rules():
    on_hooks = [rule for hook in instances_of(Hook) - {STEPS} for rule in hook]
    receivers = [receiver_of(e) for signal in instances_of(Signal) for e in signal.receivers]
    return on_hooks + [one for one in receivers if one and is_ours(one.__module__)]


def take_out(rule, monkeypatch):
    for hook in instances_of(Hook):
        monkeypatch.setattr(hook, "_functions", [e for e in hook._functions if e[1] != rule])
    for signal in instances_of(Signal):
        others = [entry for entry in signal.receivers if receiver_of(entry) != rule]
        if others != signal.receivers:
            monkeypatch.setattr(signal, "receivers", others)
            monkeypatch.setattr(signal, "sender_receivers_cache", weakref.WeakKeyDictionary())


def fixtures_for(scenario, request):
    return {name: request.getfixturevalue(name) for name in inspect.signature(scenario).parameters}


@each_proof
def test_the_scenario_holds_with_all_rules(rule, scenario, request):
    scenario(**fixtures_for(scenario, request))


@each_proof
def test_the_scenario_fails_without_its_rule(rule, scenario, request):
    # The fixtures come first, because the sample laboratory is built once for all tests.
    fixtures = fixtures_for(scenario, request)
    with pytest.MonkeyPatch.context() as monkeypatch:
        take_out(rule, monkeypatch)
        with pytest.raises((AssertionError, pytest.fail.Exception)) as failure:
            scenario(**fixtures)
    failed_in = failure.traceback.filter(failure)[-1]
    assert failed_in.frame.code.raw is scenario.__code__, f"Not its own assertion: {failed_in}"


def test_the_registered_rules_are_exactly_the_proved_ones():
    for package in PACKAGES:
        import_all_of(package)
    registered = Counter(registered_rules())
    proved = Counter(rule for rule, _ in PROOFS)
    assert list(registered - proved) == [], "registered without a scenario"
    assert list(proved - registered) == [], "has a scenario, but is not registered"
