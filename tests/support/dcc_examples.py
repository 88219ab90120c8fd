"""PTB's examples, and stand-ins of our own making with the figures that tests look at.

The figures are those of PTB's good-practice DCCs for temperature, humidity and vacuum.
"""

import pytest

from tests.support.dcc import (
    HAS_PTBS_FILES,
    dcc,
    element,
    measurement,
    quantity,
    result,
    shared,
    table,
    vector,
)

CELSIUS, KELVIN, ONE, PASCAL = r"\degreecelsius", r"\kelvin", r"\one", r"\pascal"


def before_adjustment(*data):
    status = "<d:status>beforeAdjustment</d:status>"
    return element("influenceConditions", element("influenceCondition", status, *data))


def _columns(reference, indicated, error):
    return [
        quantity("referenceValue", reference),
        quantity("measuredValue", indicated),
        quantity("measurementError", error),
    ]


_AS_LEFT = _columns(
    vector("33.098 99.971 320.004", CELSIUS),
    vector("33.17 100.06 319.92", CELSIUS),
    vector("0.072 0.089 -0.084", KELVIN, "0.061"),
)
_AS_FOUND = _columns(
    vector("33.095 99.977", CELSIUS),
    vector("33.20 100.30", CELSIUS),
    vector("0.105 0.323", KELVIN, "0.061"),
)
_ISSUER = element("calibrationLaboratory", element("contact", title="Sample laboratory"))
STAND_INS = {
    "temperature_typical": table(*_AS_LEFT),
    "temperature_adjustment": dcc(
        measurement(
            result(*_AS_LEFT),
            before=before_adjustment(element("data", element("list", *_AS_FOUND))),
        )
    ),
    "temperature_resistance": table(
        quantity("referenceValue", vector("-0.001 10.001", CELSIUS)),
        quantity("measuredValue", vector("100.0220 103.9329", r"\ohm", "0.0039 0.0041")),
    ),
    "humidity": table(
        *_columns(
            vector("0.201 0.500 0.200", ONE),
            vector("0.197 0.499 0.197", ONE),
            vector("-0.004 -0.001 -0.003", ONE, "0.006 0.008 0.006"),
        )
    ),
    "vacuum_cdg": table(
        quantity("", vector("2.6650e+01 1.32616e+02", PASCAL), "calibration pressure"),
        quantity("", vector("2.6900e+01 1.3306e+02", PASCAL), "indicated pressure"),
        quantity("", vector("0.0094 0.0033", ONE, "0.0060 0.0019"), "relative error"),
    ).replace(b"</d:coreData>", f"</d:coreData>{_ISSUER}".encode()),
}


@pytest.fixture(params=["stand-in", "PTB"] if HAS_PTBS_FILES else ["stand-in"])
def dcc_example(request):
    """Gives a DCC by name. A test runs on the stand-in, and on PTB's file where that is at hand."""
    if request.param == "PTB":
        return lambda name: shared(f"examples/ptb_{name}.xml").read_bytes()
    return STAND_INS.get
