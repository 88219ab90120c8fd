import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import install_library, library_definition
from budgets.procedures.models import Procedure
from budgets.scope.bands import band_text, read_band
from budgets.scope.importer import SCOPE
from budgets.scope.models import ScopeLine
from budgets.scope.services import lines_on
from calibration_lab.imports.services import import_at_once
from tests.support.api import Api

ANNEX = """Veličina;Postup;Od;Do;Jednotka;Parametr(y) měř. veličiny;CMC
Stejnosměrné napětí;multimeter;20;200;V;;0,1 % + 50 mV
Střídavé napětí;multimeter;20;200;V;40 Hz až 1 kHz;0,4 V
Střídavé napětí;multimeter;20;200;V;(1 až 20) kHz;0,7 V
Hmotnost;weighing-instrument;0;100;g;závaží E2;8 mg
Konvenční hmotnost;weight;10;10;kg;;90 mg
Přetlak;pressure-gauge;0;500;kPa;plyn;50 kPa
Objem;piston-pipette;0,02;1;ml;;2 %
Teplota;thermo-hygrometer;20;40;°C;;0,9 °C
Relativní vlhkost;thermo-hygrometer;30;90;%RH;;4 %RH
"""


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("40 Hz až 1 kHz", (40, 1000)),
        ("(45 až 65) Hz", (45, 65)),
        ("1,5 - 20 kHz", (1500, 20000)),
        ("10 000 Hz to 1 MHz", (10000, 1000000)),
        ("50Hz", (50, 50)),
        ("do 1 kHz", (None, 1000)),
        ("≥ 40 Hz", (40, None)),
        ("DC", (None, None)),
    ],
)
def test_a_band_is_read_as_annexes_write_it_and_as_it_is_shown(text, band):
    assert read_band(text) == band
    assert read_band(band_text(*read_band(text))) == band


@pytest.mark.parametrize("text", ["40 až 1000", "40 Hz až 1", "1,000 Hz", "50 Hz; 1 kHz", "5 mHz"])
def test_an_unclear_band_is_refused(text):
    with pytest.raises(ValidationError, match="not one band"):
        read_band(text)


def floors(code, **changes):
    """The U of each of the worked example's points under the stored scope, or None outside it."""
    definition = library_definition(code)
    lines = lines_on(Procedure.objects.get(code=code).pk, timezone.localdate())
    measurement = definition.example.model_copy(update={"scope": lines, **changes})
    return [
        float(point.figures[definition.result].expanded_uncertainty) if point.in_scope else None
        for point in evaluate(definition, measurement).points
        if not point.is_side
    ]


def at_frequencies(*frequencies):
    """The multimeter's example, as if it were of an alternating voltage."""
    example = library_definition("multimeter").example
    name = library_definition("multimeter").tests[0].frequency
    alternating = {"quantity_kind": "ac_voltage"}
    first = example.points[0]
    return {
        "channels": [example.channels[0].model_copy(update=alternating)],
        "equipment": {
            k: one.model_copy(update=alternating) for k, one in example.equipment.items()
        },
        "points": [
            first.model_copy(update={"key": hertz, "values": {**first.values, name: hertz}})
            for hertz in frequencies
        ],
    }


def test_an_annex_of_many_fields_is_imported_once_and_matches(lab):
    install_library({line.split(";")[1] for line in ANNEX.splitlines()[1:]})
    for _ in range(2):
        given = {"content": ANNEX.encode(), "details": {"valid_from": "2020-01-01"}}
        done = import_at_once(by=lab.users["manager"], importer=SCOPE, file_name="a.csv", **given)
        assert done[1].problems == []
    assert ScopeLine.objects.count() == 9
    assert floors("multimeter") == [0.15]
    assert floors("multimeter", **at_frequencies("50", "5000", "50000")) == [0.4, 0.7, None]
    assert floors("weighing-instrument") == [0.008, 0.008, 0.008, None, None]
    assert floors("weight") == [90]  # In mg.
    assert floors("pressure-gauge")[:4] == [0.5, 0.5, 0.5, None]
    assert floors("piston-pipette") == [None, 1, 2]
    assert floors("thermo-hygrometer")[:5] == [None, 0.9, None, 4, 4]


def test_a_line_that_no_test_could_match_is_refused(lab, client_as):
    install_library(["multimeter", "thermo-hygrometer"])
    api = Api(lab.users["manager"], may_approve=True)
    line = {"procedure": "multimeter", "range_min": 0, "range_max": 1, "unit": "V", "cmc": "0.01"}
    line |= {"quantity": "AC voltage", "frequency_low": 40, "frequency_high": 1000}
    assert api.post("scope-lines/", line, expect=201)["frequency_high"] == "1000"
    for change, problem in (
        ({"quantity": "DC voltage"}, "have no frequency"),
        ({"frequency_low": 2000}, "ends below its start"),
        ({"unit": "kg"}, "needs a unit that converts"),
        ({"cmc_unit": "mA"}, "needs a unit that converts"),
    ):
        assert problem in api.post("scope-lines/", line | change).text

    manager, ids = (
        client_as(lab.users["manager"]),
        dict(Procedure.objects.values_list("code", "pk")),
    )
    form = line | {"procedure": ids["multimeter"], "valid_from": "2020-01-01"}
    manager.post("/scope/new/", form | {"frequency_high": "20 kHz"})
    assert ScopeLine.objects.latest("pk").frequency_high == 20000
    humid = {"procedure": ids["thermo-hygrometer"], "unit": "%RH", "cmc_unit": "%"}
    assert "bare per cent sign" in manager.post("/scope/new/", form | humid).text
