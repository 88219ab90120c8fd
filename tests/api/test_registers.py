import pytest

from instruments.equipment.models import Equipment
from tests.support.api import Api, fields_of
from tests.support.pictures import picture


def test_an_erp_works_by_its_own_identifiers(api):
    customer = api.post("customers/", {"name": "A", "external_id": "C-7"}, expect=201)
    body = {"name": "Teploměr", "customer": {"external_id": "C-7"}, "external_id": "007"}
    made = api.post("instruments/", body, expect=201)
    assert (made["customer"], made["roles"]) == (customer["id"], ["instrument"])
    assert api.all("instruments/?external_id=007") == [made]
    assert api.all("instruments/?external_id=7") == api.all("standards/?external_id=007") == []
    assert fields_of(api.post("instruments/", body, expect=400)) == ["external_id"]
    unknown = {"name": "B", "customer": {"external_id": "C-8"}}
    assert fields_of(api.post("instruments/", unknown, expect=400)) == ["customer"]
    for _ in range(2):
        api.post("customers/", {"name": "Without one", "external_id": ""}, expect=201)


def test_equipment_comes_whole_or_not_at_all(api):
    body = {
        "name": "Záznamník",
        "channels": [{"name": "T", "unit": "°C"}, {"name": "p", "range_min": 2, "range_max": 1}],
        "parts": [{"kind": "probe", "type": "Pt100"}],
        "properties": [{"name": "drift", "table": [[10, "0.020"], [0, "0.010"]]}],
    }
    assert fields_of(api.post("standards/", body, expect=400)) == ["properties[0].valid_from"]
    body["properties"][0]["valid_from"] = "2026-01-01"
    assert fields_of(api.post("standards/", body, expect=400)) == ["channels[1].range_max"]
    assert not Equipment.objects.filter(name="Záznamník").exists()
    body["channels"][1]["range_max"] = 3
    made = api.post("standards/", body, expect=201)
    assert [channel["name"] for channel in made["channels"]] == ["T", "p"]
    assert made["properties"][0]["table"] == [["0", "0.010"], ["10", "0.020"]]
    assert made["roles"] == ["standard"]


def test_what_was_read_can_be_sent_back_but_details_change_at_their_own_address(api, lab):
    read = api.get(f"equipment/{lab.records['vane'].pk}/", expect=200)
    assert api.patch(read["url"], {**read, "notes": "x"}, expect=200) == {**read, "notes": "x"}
    assert fields_of(api.patch(read["url"], {"channels": []}, expect=400)) == ["channels"]
    channel = read["channels"][0]["url"]
    moved = api.patch(channel, {"equipment": lab.records["bath"].pk}, expect=400)
    assert fields_of(moved) == ["equipment"]
    assert api.patch(channel, '{"resolution": 0.10}', expect=200)["resolution"] == "0.10"


def test_a_detail_is_removed_with_a_reason_that_the_trail_keeps(api, lab):
    vane = api.get(f"equipment/{lab.records['vane'].pk}/", expect=200)
    api.post(vane["channels"][0]["url"] + "remove/", {"reason": "Last one"}, expect=400)
    api.post(vane["properties"][0]["url"] + "remove/", expect=400)
    api.post(vane["properties"][0]["url"] + "remove/", {"reason": "Wrong vane"}, expect=204)
    history = f"audit-events/?record_type=equipment.equipment&record_id={vane['id']}&sort=-id"
    event = api.all(history)[0]
    assert (event["action"], event["reason"], event["source"]) == ("delete", "Wrong vane", "api")
    assert {"field": "value", "old": "10", "new": None} in event["changes"]
    assert event["record_url"] == vane["url"]


def test_search_ignores_accents_and_filters_combine(api, lab):
    found = api.all(f"instruments/?q=SKLENENY+teplomer&customer={lab.records['refinery'].pk}")
    assert [row["serial_number"] for row in found] == ["00412", "00413", "00414"]
    assert [row["type"] for row in api.all("equipment/?role=auxiliary")] == ["KL-30", "AT-450"]


def test_a_standards_certificate_and_its_pdf(api):
    standard = api.post("standards/", {"name": "Etalon", "channels": [{"unit": "°C"}]}, expect=201)
    body = f"""{{"channel": {standard["channels"][0]["id"]}, "number": "1/26", "issuer": "Vzor",
        "calibrated_on": "2026-03-02", "valid_until": "2028-03-02",
        "points": [[100, -0.015, 0.020], [0, 0.000, 0.010]]}}"""
    made = api.post("standard-certificates/", body, expect=201)
    assert made["points"] == [["0", "0.000", "0.010", "2"], ["100", "-0.015", "0.020", "2"]]
    assert api.get(standard["url"], expect=200)["last_calibrated"] == "2026-03-02"
    assert made["file"] is None
    api.put(made["url"] + "file/", b"MZ", content_type="application/pdf", expect=400)
    api.put(made["url"] + "file/", b"%PDF-" + bytes(25 * 1024**2), expect=413)
    content = b"%PDF-" + bytes(11 * 1024**2)
    made = api.put(made["url"] + "file/", content, content_type="application/pdf", expect=200)
    assert api.get(made["file"], headers={"Accept": "application/pdf"}).content == content


def test_the_laboratory_and_its_logo(lab):
    api, image = Api(lab.users["admin"]), picture()
    wrong = api.patch("laboratory/", {"number_pattern": "{number}"}, expect=400)
    assert fields_of(wrong) == ["number_pattern"]
    before = {"If-Match": api.get("laboratory/")["ETag"]}
    api.put("laboratory/logo/", image, expect=204)
    logo = api.get("laboratory/", expect=200)["logo"]
    assert api.get(logo).content == image
    api.patch("laboratory/", {"phone": "1"}, headers=before, expect=412)
    api.delete(logo, expect=204)
    api.get(logo, expect=404)


def test_an_administrator_gives_a_login_to_a_customer(lab):
    api, login = Api(lab.users["admin"]), lab.users["customer"]
    old, new = (f"customers/{lab.records[key].pk}/logins/" for key in ("refinery", "ventilation"))
    api.put(new, {"users": [login.pk]}, expect=400)
    assert api.put(old, {"users": []}, expect=200)["logins"] == []
    assert Api(login).all("equipment/") == []
    assert api.put(new, {"users": [login.pk]}, expect=200)["logins"] == [login.pk]
    assert {row["type"] for row in Api(login).all("equipment/")} == {"VA-100"}


def test_an_export_takes_the_lists_filters(api, lab):
    response = api.get(f"instruments/export/?format=csv&customer={lab.records['ventilation'].pk}")
    lines = b"".join(response.streaming_content).decode("utf-8-sig").splitlines()
    assert len(lines) == 3 and "A-2024/07" in lines[1] and "A-2025/31" in lines[2]


def test_a_null_byte_in_a_file_of_doubtful_encoding_still_gets_its_question(api):
    made = api.post("imports/?kind=customers", b"Name\n\0\xe8\xf8\x98\xa4\xa4\n", expect=201)
    assert [question["key"] for question in made["report"]["questions"]] == ["encoding"]


@pytest.mark.parametrize("path", ["/audit/?export=csv", "/api/v1/audit-events/export/?format=csv"])
def test_the_exported_trail_has_long_values_whole_and_people_by_name(api, lab, technician, path):
    notes, login = "<b>" + "x" * 1000, lab.users["customer"]
    for text in ("short", notes):
        api.patch(f"customers/{lab.records['refinery'].pk}/", {"notes": text}, expect=200)
    response = (api if "/api/" in path else technician).get(path)
    exported = b"".join(response.streaming_content).decode()
    assert f"notes: short → {notes}" in exported
    assert f"user: {login.full_name} (#{login.pk})" in exported
