"""What surrounds a certificate: its seal, looks, labels and archive, and other people's DCCs."""

import base64
import io
import zipfile

import pytest
from django.utils import timezone

from certificates.archive import services as archive
from certificates.archive.models import Recomputation
from certificates.demo import issue
from tests.support.api import Api, fields_of
from tests.support.dcc import quantity, table, vector
from tests.support.pdf import pdf_text
from tests.support.pictures import picture
from tests.support.runs import glass_run
from tests.support.seals import key_file


@pytest.fixture
def admin(lab):
    return Api(lab.users["admin"], may_approve=True)


def test_the_laboratorys_own_key_replaces_a_generated_one(admin):
    admin.post("seal-keys/generate/", {"reason": "For now"}, expect=201)
    content = base64.encodebytes(key_file(password="heslo")).decode()
    assert fields_of(admin.post("seal-keys/", {"pkcs12": "č"}, expect=400)) == ["pkcs12"]
    admin.post("seal-keys/", {"pkcs12": content, "password": "wrong"}, expect=400)
    own = admin.post("seal-keys/", {"pkcs12": content, "password": "heslo"}, expect=201)
    assert [(key["is_generated"], key["is_in_use"]) for key in admin.all("seal-keys/")] == [
        (True, False),
        (False, True),
    ]
    chain = admin.get(own["chain"]).content
    assert b"BEGIN CERTIFICATE" in chain and b"PRIVATE" not in chain


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("seal/", {"time_stamp_username": "laboratory"}),
        ("verification/", {"public_address": "https://calibration.example.com"}),
        ("dcc-settings/", {"country": "SK"}),
        ("appearance/", {"closing_en": "Thank you."}),
    ],
)
def test_settings_change_under_their_etag_even_before_their_first_save(admin, path, change):
    before = admin.get(path)
    version = {"If-Match": before["ETag"]}
    assert admin.patch(path, change, headers=version, expect=200) == {**before.json(), **change}
    admin.patch(path, change, headers=version, expect=412)


def test_a_signature_is_each_users_own(lab):
    image, technician = picture("JPEG"), Api(lab.users["technician"])
    technician.put("me/signature/", image, expect=204)
    assert technician.get("me/signature/").content == image
    Api(lab.users["manager"]).get("me/signature/", expect=404)


def test_labels_the_orders_bundle_and_the_archive(lab):
    api, certificate = Api(lab.users["manager"], may_approve=True), issue(lab, glass_run(lab))
    labels = api.post("certificates/labels/", {"certificates": [certificate.pk], "stock": "62x29"})
    assert certificate.number in pdf_text(labels.content)
    body = {"customer": certificate.customer_id, "items": [{"equipment": certificate.equipment_id}]}
    order = api.post("orders/", body, expect=201)
    later = issue(lab, glass_run(lab))
    bundle = zipfile.ZipFile(io.BytesIO(api.get(order["url"] + "certificates/").content))
    assert bundle.namelist() == [f"{later}.pdf", f"{later}.xml"]

    check = api.post("archive-checks/", expect=201)
    assert (check["certificate_count"], check["finished_at"]) == (2, None)
    archive.continue_check(check["id"])
    check = api.get(check["url"], expect=200)
    assert (check["checked_count"], check["failure_count"]) == (2, 0)

    difference = {"label": {"en": "U"}, "old": {"en": "0.040"}, "new": {"en": "0.037"}}
    Recomputation.objects.create(
        certificate=certificate, differences=[difference], found_at=timezone.now()
    )
    (found,) = api.all("recomputations/?is_open=true")
    assert found["differences"][0]["new"]["en"] == "0.037"
    done = api.post(found["url"] + "acknowledge/", {"assessment": "Safe side"}, expect=200)
    assert done["acknowledgement"]["acknowledged_by"] == lab.users["manager"].pk
    assert api.all("recomputations/?is_open=true") == []


def test_a_dcc_is_proposed_confirmed_and_kept(lab):
    api, volt = Api(lab.users["technician"]), r"\volt"
    content = table(
        quantity("referenceValue", vector("1.000 5.000", volt)),
        quantity("measuredValue", vector("1.002 4.990", volt, "0.005")),
    )
    standard = api.post("standards/", {"name": "A", "channels": [{"unit": "V"}]}, expect=201)
    url = f"standard-certificates/read-dcc/?channel={standard['channels'][0]['id']}"
    proposed = api.post(url, content, expect=200)["certificate"]
    assert proposed["points"] == [
        ["1.002", "-0.002", "0.005", "2"],
        ["4.990", "0.010", "0.005", "2"],
    ]
    swapped = api.post(f"{url}&reference=2&indicated=1&uncertainty=2", content, expect=200)
    assert swapped["certificate"]["points"][0][:2] == ["1.000", "0.002"]
    assert api.post(f"{url}&reference=9", content, expect=200)["problems"]
    assert fields_of(api.post(f"{url}&table=2", content, expect=400)) == ["table"]
    completed = {**proposed, "issuer": "Vzor", "valid_until": "2028-03-04"}
    saved = api.post("standard-certificates/", completed, expect=201)
    assert api.get(api.put(saved["url"] + "dcc/", content, expect=200)["file"]).content == content
