import re

import lxml.html
import pytest

from instruments.equipment.models import Equipment
from tests.support.runs import glass_run


def parsed(response):
    return lxml.html.fromstring(response.text)


def test_a_panel_leaves_out_empty_columns_and_the_record_it_is_on(lab, client_as):
    instrument = Equipment.objects.filter(customer__isnull=False).first()
    client = client_as(lab.users["manager"])
    on_card = parsed(client.get(instrument.customer.get_absolute_url()))
    headings = on_card.xpath("//section[.//h2='Instruments']//th/text()")
    assert "Serial number" in headings
    assert not {"Customer", "Last calibrated"} & set(headings)
    in_list = [th.text_content() for th in parsed(client.get("/equipment/")).xpath("//th")]
    assert {"Customer", "Last calibrated"} <= set(in_list)


def test_rare_fields_are_folded_until_one_is_used(lab, client_as):
    standard = Equipment.objects.filter(roles__contains=["standard"]).first()
    client, url = client_as(lab.users["manager"]), f"/equipment/{standard.pk}/certificates/new/"
    assert parsed(client.get(url)).xpath("//details[not(@open)]//*[@name='polynomial']")
    refused = client.post(url, {"polynomial": "x"})
    assert parsed(refused).xpath("//details[@open]//*[@name='polynomial'][@aria-invalid]")


def test_the_audit_trail_names_the_people_that_a_record_points_to(lab, client_as):
    person = lab.users["customer"]
    page = client_as(lab.users["auditor"]).get("/audit/", {"sort": "id"}).text
    assert f"{person.full_name} (#{person.pk})" in page


@pytest.mark.parametrize(("role", "is_led"), [("manager", True), ("auditor", False)])
def test_a_laboratory_without_certificates_sees_its_next_step(lab, client_as, role, is_led):
    home = parsed(client_as(lab.users[role]).get("/"))
    assert home.xpath("//ol[@class='steps']//a/@href") == (["/runs/new/"] if is_led else [])


def test_a_mistyped_reading_is_named_beside_its_point_with_the_other_warnings(lab, client_as):
    readings = {"reference": ["40.00", "40.01"], "indicated": ["40.0", "41.0", "40.0", "40.01"]}
    run = glass_run(lab, points=[{"key": "a", "nominal": "40", "readings": readings}])
    page = parsed(client_as(lab.users["technician"]).get(run.get_absolute_url()))
    start = page.get_element_by_id("sheet-start").text
    (note,) = re.findall(r'"note": "([^"]+)"', start)
    assert "eight readings" in note and "41.0" in note
