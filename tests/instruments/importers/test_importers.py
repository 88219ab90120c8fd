from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibration_lab.audit.models import AuditEvent
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from instruments.customers.models import Customer
from instruments.equipment.models import Equipment
from instruments.standards.models import StandardCertificate


def load(kind, text, **options):
    """The counts of new, changed and unchanged records, or else the problems."""
    options = {"by": None, "file_name": "a.csv", **options}
    record, table = import_at_once(importer=IMPORTERS[kind], content=text.encode(), **options)
    if not table.is_sound:
        return "\n".join(map(str, table.problems))
    return tuple(record.report[name] for name in ("created", "changed", "unchanged"))


def test_an_imported_instrument_is_whole_and_audited(lab):
    text = (
        "Zákazník;Název;Výr. č.;Jednotka;Rozsah do [kPa];Dílek;Interval;Poslední kalibrace;Stav\n"
        "Nová firma;Tlakoměr;007;Pa;2,5;0,50;1;31. 1. 2026;v provozu\n"
        "NOVA FIRMA;Tlakoměr;008;;2,5;;;;pozastaveno"
    )
    assert load("instruments", text, by=lab.users["technician"]) == (2, 0, 0)
    first, second = Customer.objects.get(name="Nová firma").equipment.order_by("pk")
    channel = first.channels.get()
    assert (channel.unit, channel.range_max, str(channel.resolution)) == ("Pa", 2500, "0.50")
    assert (first.roles, first.due_on) == (["instrument"], date(2026, 2, 28))
    assert (second.channels.get().unit, second.status) == ("kPa", "suspended")
    assert second.suspensions.count() == 1
    event = AuditEvent.objects.filter(record_type="equipment.equipment", record_id=first.pk)[0]
    assert (event.actor_id, event.reason[-7:]) == (lab.users["technician"].pk, ": a.csv")


def test_a_second_import_updates_and_erases_nothing(db):
    headings = "customer;name;type;serial;unit;resolution;interval;last_calibrated\n"
    assert load("instruments", headings + "A;Váha;V1;1;g;0,1;12;1.6.2025") == (1, 0, 0)
    assert load("instruments", headings + "a;Váha;;1;;;;1.1.2020") == (0, 0, 1)
    assert load("instruments", headings + "A;Váhy;V1;1;g;0,01;24;") == (0, 1, 0)
    scale = Equipment.objects.get()
    assert (scale.name, scale.type, scale.due_on) == ("Váhy", "V1", date(2027, 6, 1))
    assert scale.channels.get().resolution == Decimal("0.01")
    assert "With another unit" in load("instruments", headings + "A;Váhy;V1;1;kg;;;")


def test_what_counts_as_the_same_instrument(db):
    text = (
        "customer;name;type;serial\nA;Váha;V1;1\nB;Váha;V1;1\nA;Teploměr;T;1\nA;Váha;V1;1\n"
        "A;Závaží;;-\nA;Závaží;;-\nA;Pipeta;;\n"
    )
    assert load("instruments", text) == (6, 0, 0)
    assert load("instruments", text) == (0, 0, 6)
    assert load("instruments", text + "A;Závaží;;-") == (1, 0, 6)
    assert "Row 9, column B (name): Row 2 has the same" in load("instruments", text + "A;X;V1;1")


def test_an_external_identifier_goes_before_the_serial_number(db):
    headings = "customer;name;serial;external id\n"
    assert load("instruments", headings + "A;a;1;") == (1, 0, 0)
    assert load("instruments", headings + "A;a;1;E1") == (0, 1, 0)
    assert load("instruments", headings + "A;b;2;E1") == (0, 1, 0)
    assert "another owner" in load("instruments", headings + "B;b;2;E1")
    assert Customer.objects.count() == 1


def test_one_row_for_each_channel(db):
    text = "name;serial;channel;unit\nLogger;1;T;°C\nLogger;1;RH;%\n"
    assert load("instruments", text) == (1, 0, 0)
    assert load("instruments", text + "Logger;1;p;hPa") == (0, 1, 0)
    channels = Equipment.objects.get().channels.values_list("name", "unit")
    assert list(channels) == [("T", "°C"), ("RH", "%"), ("p", "hPa")]


def test_queries_do_not_grow_with_the_rows(db):
    def queries(prefix, count):
        text = "customer;name;serial\n" + "".join(f"{prefix}{n};a;{n}\n" for n in range(count))
        with CaptureQueriesContext(connection) as captured:
            assert load("instruments", text) == (count, 0, 0)
            assert load("instruments", text) == (0, 0, count)
        return len(captured)

    assert queries("A", 3) == queries("B", 300)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("language", ["cs", "en"])
@pytest.mark.parametrize(
    ("kind", "path"), [("instruments", "/equipment/"), ("customers", "/customers/")]
)
def test_an_exported_register_imports_unchanged(lab, client_as, kind, path, language, form):
    client = client_as(lab.users["technician"])
    client.post("/language/", {"language": language, "next": "/"})
    content = client.get(path, {"export": form}).getvalue()
    record, table = import_at_once(
        by=None, importer=IMPORTERS[kind], content=content, file_name="a"
    )
    assert table.problems == [] and len(table.rows) > 2
    assert (record.report["created"], record.report["changes"]) == (0, [])


def test_customers(db):
    text = "Firma;IČO;Ulice;PSČ;Město;E-mail\nAlfa, s.r.o.;00123456;Dlouhá 1;110 00;Praha;\n"
    assert load("customers", text) == (1, 0, 0)
    assert Customer.objects.get().address == "Dlouhá 1\n110 00 Praha"
    assert load("customers", "name;IČO\nALFA s.r.o.;123456") == (0, 0, 1)
    assert load("customers", "name;email\nAlfa s.r.o.;a@example.com") == (0, 1, 0)
    assert "Row 3, column F (E-mail)" in load("customers", text + "Beta;;Krátká;;Brno;nonsense")
    assert "Row 2 has the same customer" in load("customers", "name;phone\nGama;1\nGama;2")
    assert Customer.objects.count() == 1


@pytest.fixture
def corrections(lab):
    standard = Equipment.objects.filter(roles__contains=["standard"], channels__unit="°C").first()
    details = {
        "channel": standard.channels.first().pk,
        "number": "K-1",
        "issuer": "Sample institute",
        "calibrated_on": "2026-01-05",
        "valid_until": "2028-01-05",
        "usual_coverage_factor": "2",
    }
    return lambda text, **more: load("corrections", text, target=standard, details=details | more)


def test_imported_corrections_claim_no_traceability_that_was_denied(corrections):
    assert corrections("point;correction;U\n40;0;0,1", source="untraced") == (1, 0, 0)
    assert StandardCertificate.objects.get(number="K-1").source == "untraced"


@pytest.mark.parametrize(
    "text",
    [
        "indication,correction,U\n40.00,-0.012,0.020",
        "Údaj měřidla [°C];Chyba [mK];U (k = 2) [mK]\n40,00;12;20",
        "Etalon;Údaj;U [%]\n39,988;40,00;0,05",
        "Reference [K];Error;U;k\n313,138;0,012;0,020;2",
    ],
)
def test_corrections_in_any_of_their_forms(corrections, text):
    assert corrections(text) == (1, 0, 0)
    assert corrections(text) == (0, 0, 1)
    (point,) = StandardCertificate.objects.get(number="K-1").points
    assert [Decimal(cell) for cell in point] == [40, Decimal("-0.012"), Decimal("0.02"), 2]


def test_corrections_that_contradict_themselves(corrections):
    assert "sign reversed" in corrections("Etalon;Údaj;Korekce;U\n39,95;40,00;0,05;0,02")
    assert "listed twice" in corrections("point;correction;U\n40;0;0,1\n40,0;0;0,1")
    assert corrections("point;correction;U (k=3)\n40;0;0,1") == (1, 0, 0)
    assert StandardCertificate.objects.get(number="K-1").points == [["40", "0", "0.1", "3"]]
    assert "other figures" in corrections("point;correction;U\n40;0,1;0,1")
