"""One scenario for each rule of `certificates/rules.py`, run by tests/certificates/test_rules.py.

A scenario takes fixtures and marks as a test does, and works through services and pages. Without
its rule, an `assert` or a `pytest.raises` in its own body has to fail.
"""

PROOFS = []


def proves(rule):
    def note(scenario):
        PROOFS.append((rule, scenario))
        return scenario

    return note
