from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import translation

from budgets.intake.own_fields import sample_fields, stated_fields
from budgets.runs.models import Run
from budgets.runs.starting import revise_run
from certificates.demo import issue
from instruments.equipment.models import Equipment, OwnField
from instruments.equipment.own_fields.services import save_own_field
from instruments.equipment.own_fields.values import cleaned_value
from instruments.equipment.services import save_equipment
from instruments.orders.services import receive_order, return_items
from tests.support.own_fields import by_key, define, fill, one_of_each_kind, redefine
from tests.support.runs import glass_run


def unsaved(kind):
    return OwnField(kind=kind, choices=["Výroba | Production", "A+", "A-"])


@pytest.mark.parametrize(
    ("kind", "given", "stored", "english", "czech"),
    [
        ("text", "  hall  B-2.5 ", "hall B-2.5", "hall B-2.5", "hall B-2.5"),
        ("text", "a | b", "a | b", "a | b", "a | b"),
        ("text", " ", None, "", ""),
        ("number", "−1 200,50", "-1200.50", "−1200.50", "−1200,50"),
        ("number", "0420,0", "0420.0", "0420.0", "0420,0"),
        ("number", Decimal("4.00"), "4.00", "4.00", "4,00"),
        ("number", 0, "0", "0", "0"),
        ("date", date(2026, 3, 4), "2026-03-04", "2026-03-04", "4.\xa03.\xa02026"),
        ("yes_no", False, False, "no", "ne"),
        ("choice", "production", "Výroba | Production", "Production", "Výroba"),
        ("choice", "A-", "A-", "A-", "A-"),
    ],
)
def test_a_value_is_stored_and_worded_by_its_kind(kind, given, stored, english, czech):
    field = unsaved(kind)
    assert cleaned_value(field, given) == stored
    assert field.worded(stored) == english
    with translation.override("cs"):
        assert field.worded(stored) == czech


@pytest.mark.parametrize(
    ("kind", "given", "problem"),
    [
        ("text", 412, "in quotes"),
        ("text", "x" * 501, "longer than 500"),
        ("text", "12\u202e345", "U\\+202E"),
        ("number", "12 kg", "not a number"),
        ("number", True, "Give a number"),
        ("number", ["1"], "Give a number"),
        ("date", "2026-02-30", "not a date"),
        ("date", "20260203", "not a date"),
        ("date", "0026-02-03", "typing error"),
        ("yes_no", "yes", "true or false"),
        ("choice", "A", "none of these: Production, A\\+, A-"),
    ],
)
def test_a_value_of_another_kind_is_refused(kind, given, problem):
    with pytest.raises(ValidationError, match=problem):
        cleaned_value(unsaved(kind), given)


def test_only_a_manager_defines_fields(lab):
    values = {"label_cs": "Středisko", "of": "order"}
    with pytest.raises(PermissionDenied):
        save_own_field(by=lab.users["technician"], values=values)
    assert save_own_field(by=lab.users["manager"], values=values).label_en == "Středisko"


def test_unclear_definitions_are_refused(db):
    define("Cost centre", "Středisko")
    redefine(define("Shelf"), is_active=False)
    for problem, label, values in [
        ("at least one language", " ", {}),
        ("letter or a digit", "#", {}),
        ("has this label already", "STREDISKO", {}),
        ("retired field “Shelf”", "shelf", {}),
        ("from 1 to 500", "B", {"kind": "choice", "choices": [" "]}),
        ("repeats", "B", {"kind": "choice", "choices": ["Sklad|Store", "store"]}),
        ("not one wording", "B", {"kind": "choice", "choices": ["a|b|c"]}),
        ("Only a choice", "B", {"choices": ["a"]}),
    ]:
        with pytest.raises(ValidationError, match=problem):
            define(label, **values)
    define("Cost centre", of="order")
    assert OwnField.objects.count() == 3


def test_fields_make_room_for_one_another(db):
    def places():
        return [(field.label_en, field.position) for field in OwnField.objects.all()]

    first, second, _third = define("A"), define("B"), define("C", position=1)
    assert places() == [("C", 1), ("A", 2), ("B", 3)]
    redefine(first, position=99)
    redefine(second, of="order")
    assert places() == [("C", 1), ("A", 2), ("B", 1)]


def test_no_change_of_a_field_loses_a_value(lab):
    place = define("Place", kind="choice", choices=["Výroba", "Sklad"])
    glass = fill(lab.records["glass"], {place.key: "Výroba"})
    vane = fill(lab.records["vane"], {place.pk: "Sklad"})
    for change in ({"kind": "text"}, {"of": "order"}):
        with pytest.raises(ValidationError, match="Records have values"):
            redefine(place, **change)
    redefine(place, label_en="Room", choices=["Výroba | Production"])
    assert Equipment.objects.get(pk=glass.pk).own_fields == {place.key: "Výroba | Production"}
    assert fill(vane, {place.key: "Sklad"}).own_fields == {place.key: "Sklad"}
    with pytest.raises(ValidationError, match="Room: “Sklad” is none"):
        fill(glass, {place.key: "Sklad"})
    redefine(place, is_active=False)
    with pytest.raises(ValidationError, match="is retired"):
        fill(vane, {place.key: None})
    assert fill(vane, {place.key: "Sklad"}).own_fields == {place.key: "Sklad"}


def printed(run, fields):
    return [(one.label.cs, one.value.cs) for one in stated_fields(run, [f.pk for f in fields])]


def test_a_certificate_gets_the_values_in_both_languages(lab, django_assert_num_queries):
    fields = one_of_each_kind()
    fill(lab.records["glass"], by_key(fields, "", "12.50", "2026-03-04", False, "Výroba"))
    run, ids = glass_run(lab), [field.pk for field in fields]
    assert [(s.label.en, s.value.en, s.value.cs) for s in stated_fields(run, ids)] == [
        ("Price (CZK)", "12.50", "12,50"),
        ("Bought on", "2026-03-04", "4.\xa03.\xa02026"),
        ("Critical", "no", "ne"),
        ("Place", "Production", "Výroba"),
    ]
    redefine(fields[1], is_active=False)
    assert printed(run, fields[:2]) == []
    assert [one.value.cs for one in sample_fields(ids[:2])] == ["Vzorová hodnota"]
    with django_assert_num_queries(0):
        assert stated_fields(run, []) == []


def test_a_replacement_tells_an_earlier_owner_nothing_of_a_later_one(lab):
    fields = centre, room, contract = define("Centre"), define("Room"), define("No", of="order")

    def receive(equipment, number):
        values = {"customer": equipment.customer, "own_fields": {contract.key: number}}
        return receive_order(by=None, values=values, items=[{"equipment": equipment}])

    glass = fill(lab.records["glass"], {centre.key: "first"})
    order = receive(glass, "S-1")
    run = issue(lab, glass_run(lab)).run
    return_items(by=None, order=order)
    revision = revise_run(by=lab.users["technician"], run=run, reason="A wrong address")
    fill(glass, {centre.key: "corrected"})
    assert printed(revision, fields) == [("Centre", "corrected"), ("No", "S-1")]

    sold = {"customer": lab.records["ventilation"], "own_fields": {room.key: "later owner's"}}
    receive(save_equipment(by=None, equipment=glass, values=sold), "S-2")
    assert printed(revision, fields) == [("No", "S-1")]


def test_a_run_for_a_new_owner_states_nothing_of_the_last_ones_order(lab):
    contract, glass = define("No", of="order"), lab.records["glass"]
    values = {"customer": glass.customer, "own_fields": {contract.key: "S-1"}}
    receive_order(by=None, values=values, items=[{"equipment": glass}])
    run = glass_run(lab)
    assert printed(run, [contract]) == [("No", "S-1")]
    save_equipment(by=None, equipment=glass, values={"customer": lab.records["ventilation"]})
    assert printed(Run.objects.get(pk=run.pk), [contract]) == []
