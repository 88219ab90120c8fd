from instruments.equipment.models import TypeProperty
from tests.instruments.importers.test_importers import load

HEADINGS = "Maker;Type;Name;Channel;Unit;Property;Property value\n"
CHANNELS = "Sample;M1;Meter;T;°C;;\nSample;M1;;U;V;;\n"


def catalogue(*properties):
    rows = [f"Sample;M1;;{channel};;{name};{value}" for channel, name, value in properties]
    return load("types", HEADINGS + CHANNELS + "\n".join(rows))


def stored():
    return set(TypeProperty.objects.values_list("channel__name", "name", "value", "unit"))


def test_a_catalogue_gives_and_changes_properties(db):
    rows = [("T", "Drift of a standard", "±20 mK"), ("U", "drift", "0,002"), ("", "class", "F1")]
    assert catalogue(*rows) == (1, 0, 0)
    assert stored() == {
        ("T", "drift", "20", "mK"),
        ("U", "drift", "0.002", "V"),
        (None, "class", "F1", ""),
    }
    assert catalogue(*rows) == (0, 0, 1)
    assert catalogue(("U", "drift", "0,01 %")) == (0, 1, 0)
    assert len(stored()) == 3 and ("U", "drift", "0.01", "%") in stored()


def test_a_property_that_no_procedure_could_read_is_refused(db):
    assert "It may be meant as: Drift of a standard (drift)" in catalogue(("T", "drifft", "1"))
    assert "kg does not convert" in catalogue(("T", "drift", "1 kg"))
    assert "Write it with its unit" in catalogue(("", "drift", "1"))
    assert "separator of thousands" in catalogue(("T", "drift", "1,500 mK"))
    assert "a value is needed" in catalogue(("T", "drift", ""))
    assert "Row 4 has the same" in catalogue(("T", "drift", "1"), ("T", "drift", "2"))
    assert stored() == set()
