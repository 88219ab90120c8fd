"""From each way in to the sealed certificate, and records that hold such a character already."""

import json

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from budgets.procedures.checks import examine
from budgets.procedures.exchange import from_toml, to_toml
from budgets.procedures.versions import create_procedure, import_procedure, save_draft
from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.readiness import problems_of
from budgets.runs.starting import prefill_run, revise_run, start_run
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.startup.past import days_ago
from certificates import printable
from certificates.demo import issue
from instruments.customers.models import Customer
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment
from instruments.orders.models import OrderItem
from instruments.orders.services import receive_order
from instruments.standards.models import StandardCertificate
from tests.support.api import Api
from tests.support.chains import glass_procedure
from tests.support.pdf import pdf_text
from tests.support.rule_proofs.steps import small_run

REVERSED = "12\u202e345"
SAID = "At position 3 there is an invisible character that changes the direction of text (U+202E)"


def blocks(run, language="en"):
    problems = problems_of(run, assemble(run))
    return [one.text.in_language(language) for one in problems if one.severity == "block"]


def store_serial_number(lab, text):
    Equipment.objects.filter(pk=lab.records["glass"].pk).update(serial_number=text)


def test_a_page_names_the_field_and_keeps_what_was_typed(lab, client_as):
    client = client_as(lab.users["technician"])
    page = client.post("/customers/new/", {"name": REVERSED, "address": "Ukázková 1"})
    assert page.status_code == 400 and f"Name: {SAID}" in page.text
    assert f'value="{REVERSED}"' in page.text and "Ukázková 1" in page.text


def test_the_api_refuses_a_new_one_and_still_finds_and_edits_an_old_record(lab):
    api, path = Api(lab.users["technician"]), f"equipment/{lab.records['glass'].pk}/"
    [error] = api.patch(path, {"serial_number": REVERSED}, expect=400)["errors"]
    assert error["field"] == "serial_number" and SAID in error["detail"]
    store_serial_number(lab, REVERSED)
    assert len(api.all(f"equipment/?q={REVERSED}")) == 1
    api.patch(path, {"name": "Vzor", "serial_number": REVERSED}, expect=200)
    mended = api.patch(path, {"serial_number": "\u202d12345\u202c"}, expect=200)
    assert mended["serial_number"] == "12345"


def test_services_and_commands_refuse_it_too(lab):
    with pytest.raises(ValidationError, match=r"serial_number.*U\+202E"):
        save_equipment(by=None, equipment=lab.records["glass"], values={"serial_number": REVERSED})
    with pytest.raises(CommandError, match="U\\+202E"):
        call_command("token", lab.users["manager"].username, name=REVERSED)


def test_a_cell_of_the_run_page_is_refused_and_the_others_are_saved(lab, client_as):
    run, client = small_run(lab), client_as(lab.users["technician"])

    def send(**request):
        return client.post(f"/runs/{run.pk}/cells/", json.dumps(request), "application/json").json()

    remarks, deviation = f"run/{run.pk}/remarks", f"run/{run.pk}/deviation"
    answer = send(edits=[[remarks, REVERSED, ""], [deviation, "\u202aVzor\u202c", ""]])
    assert list(answer["refusals"]) == [remarks] and SAID in answer["refusals"][remarks]
    assert Run.objects.values_list("remarks", "deviation").get() == ("", "Vzor")
    assert f"Reason: {SAID}" in send(edits=[[remarks, "a", ""]], reason=REVERSED)["message"]


def test_a_procedure_is_refused_from_a_file_and_in_the_editor(lab):
    by = lab.users["manager"]
    draft = create_procedure(by=by, code="own", source="glass-thermometer")
    content = {**draft.content, "code": "other", "title": {"en": "A", "cs": REVERSED}}
    with pytest.raises(ValidationError, match=r"title.cs: At position 3"):
        import_procedure(by=by, content=from_toml(to_toml(content)))
    with pytest.raises(ValidationError, match=r"title.cs: At position 3"):
        save_draft(by=by, version=draft, parts={"title": content["title"]})
    with pytest.raises(ValidationError, match=r"x07.*line 2"):
        from_toml(b'code = "a"\ntitle = { en = "\x07" }')
    assert [mistake.path for mistake in examine(content).mistakes] == [("title", "cs")]


def test_stored_text_blocks_the_run_and_names_the_record_to_mend(lab):
    run = small_run(lab)
    assert blocks(run) == []
    store_serial_number(lab, REVERSED)
    Customer.objects.update(name="Vzor", address="Ukázková 1\n\uf0b7 Vzorov")
    Laboratory.objects.update(phone="1\x1b2")
    StandardCertificate.objects.update(issuer="A\uffff")
    Run.objects.update(remarks="Ponor \u0378")
    found = "\n".join(blocks(run))
    assert f"12[U+202E]345, serial number: {SAID}" in found
    assert "Customer Vzor, address: Line 2: At position 1" in found
    assert "Laboratory, telephone: At position 2" in found
    assert "Run, remarks on the certificate: At position 7 there is a character that no" in found
    assert "Standard's certificate" in found and len(blocks(run)) == 5
    assert "výrobní číslo: Na pozici 3" in "\n".join(blocks(run, "cs"))


def test_a_run_starts_from_an_order_that_holds_one_and_is_mended_there(lab):
    by, glass, procedure = lab.users["technician"], lab.records["glass"], glass_procedure()
    values = {"customer": glass.customer, "received_on": days_ago(2)}
    receive_order(by=None, values=values, items=[{"equipment": glass}])
    OrderItem.objects.update(condition=REVERSED)
    run = prefill_run(by=by, run=start_run(by=by, equipment=glass, procedure=procedure))
    assert f"Run, condition on receipt: {SAID}" in " ".join(blocks(run))
    assert SAID not in " ".join(blocks(fill_run(by=by, run=run, details={"condition": "12345"})))


def test_stored_marks_that_change_nothing_do_not_stop_a_certificate(lab):
    store_serial_number(lab, "\u202d12\u200e3\u200b45\u202c")
    Run.objects.filter(pk=(run := small_run(lab)).pk).update(remarks="a\x85\u2066b\u2069\ufeff")
    text = pdf_text(issue(lab, run).pdf)
    assert "12345" in "".join(filter(str.isprintable, text))


@pytest.mark.parametrize("serial_number", ["SN 12\t345", "SN 12\r\n345", "SN 12\v345"])
def test_the_api_keeps_a_tab_or_line_break_and_it_parts_the_printed_words(lab, serial_number):
    api, path = Api(lab.users["technician"]), f"equipment/{lab.records['glass'].pk}/"
    saved = api.patch(path, {"serial_number": serial_number}, expect=200)
    assert saved["serial_number"] == serial_number
    assert "SN 12 345" in pdf_text(issue(lab, small_run(lab)).pdf)


def test_a_certificate_that_was_sealed_wrongly_can_be_replaced(lab, monkeypatch):
    store_serial_number(lab, REVERSED)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(printable, "misprinted", lambda text: None)
        original = issue(lab, small_run(lab))
    store_serial_number(lab, "12345")
    revision = revise_run(by=lab.users["technician"], run=original.run, reason="Serial number")
    replacement = issue(lab, revision)
    assert "12[U+202E]345" in pdf_text(replacement.pdf)
    assert "\u202e" not in replacement.dcc.decode()
