import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from PIL import Image

from budgets.procedures.library import install_library
from instruments.attachments.models import Attachment
from instruments.equipment.models import Equipment
from instruments.equipment.services import reinstate, save_equipment, suspend, suspension_on
from instruments.standards.demo import add_certificate
from instruments.standards.history import correction_table
from instruments.standards.services import save_certificate
from tests.support.api import Api
from tests.support.pictures import picture

POINTS = [["0", "0", "0.01"], ["100", "0", "0.01"]]


def upload(client, equipment, name, content, **fields):
    form = {"file": SimpleUploadedFile(name, content), "kind": "other", **fields}
    return client.post(f"/equipment/{equipment.pk}/attachments/new/", form, follow=True)


def test_a_photograph_is_kept_whole_and_shown_small(lab, technician):
    photograph = picture("JPEG", size=(1600, 1600))
    card = upload(technician, lab.records["glass"], "štítek.jpg", photograph)
    url = Attachment.objects.get().get_absolute_url()
    assert f'src="{url}preview/" alt="štítek.jpg"' in card.text
    assert technician.get(url).content == photograph
    assert Image.open(io.BytesIO(technician.get(f"{url}preview/").content)).size == (160, 160)


def test_a_web_page_is_only_ever_a_download(lab, technician):
    upload(technician, lab.records["glass"], "manual.html", b"<h1>Manual</h1>")
    response = technician.get(Attachment.objects.get().get_absolute_url())
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment")


def test_another_laboratorys_certificate_moves_the_due_date(lab):
    api, glass = Api(lab.users["technician"]), lab.records["glass"]
    query = f"equipment={glass.pk}&name=a.pdf&kind=certificate&calibrated_on=2024-05-06"
    made = api.post(
        f"attachments/?{query}", b"%PDF-1.7", content_type="application/pdf", expect=201
    )
    assert api.get(made["file"]).content == b"%PDF-1.7"
    assert api.get(f"equipment/{glass.pk}/", expect=200)["due_on"] == "2026-05-06"


def test_only_a_manager_ends_a_standards_suspension(lab, technician):
    standard, today = lab.records["reference_thermometer"], timezone.localdate()
    suspend(by=lab.users["technician"], equipment=standard, reason="Dropped")
    assert "Dropped" in technician.get(standard.get_absolute_url()).text
    assert suspension_on(standard, today).reason == "Dropped"
    assert suspension_on(standard, today - timedelta(days=1)) is None
    with pytest.raises(ValidationError, match="Only a manager"):
        save_equipment(by=lab.users["technician"], equipment=standard, values={"status": "in_use"})
    reinstate(by=lab.users["manager"], equipment=standard, reason="Ice point unchanged")
    assert suspension_on(standard, today) is None
    assert standard.suspensions.get().outcome == "Ice point unchanged"


@pytest.mark.parametrize(
    ("days_left", "warning"),
    [(61, None), (60, "expires in 60 days"), (0, "expires today"), (-1, "expired")],
)
def test_the_home_page_warns_before_a_standard_expires(lab, technician, days_left, warning):
    until = timezone.localdate() + timedelta(days=days_left)
    standard = lab.records["reference_thermometer"]
    add_certificate(lab, standard, "NEW", days_ago=100, valid_until=until, points=POINTS)
    home = technician.get("/").text
    assert ("Standards that expire within" in home) == (0 <= days_left <= 60)
    assert ("Standards that cannot be used" in home) == (days_left < 0)
    assert not warning or f"{standard}: {warning}<" in home


def test_a_void_certificate_no_longer_counts_as_the_last_calibration(lab):
    standard = lab.records["reference_thermometer"]
    mistake = add_certificate(lab, standard, "MISTAKE", days_ago=1, points=POINTS)
    save_certificate(by=None, certificate=mistake, values={"is_void": True})
    last = Equipment.objects.get(pk=standard.pk).last_calibrated
    assert last == timezone.localdate() - timedelta(days=200)


def test_corrections_over_time(lab, technician):
    standard = lab.records["laser_anemometer"]
    tables = [[[0, "0.010"], [50, "0.3"]], [[0, "0.004"]], [["0.2", "0.006"], [50, "0.1"], [9, 0]]]
    certificates = [
        add_certificate(
            lab, standard, "N", calibrated_on=date(2020 + n, 1, 1), points=[[*r, 1] for r in rows]
        )
        for n, rows in enumerate(tables)
    ]
    changes = [(row[0], row[-1]) for row in correction_table(certificates)]
    assert changes == [(Decimal("0.2"), Decimal("0.006")), (9, None), (50, Decimal("0.2"))]
    assert "No drift is recorded" in technician.get(standard.get_absolute_url()).text


def test_a_new_property_is_offered_the_names_that_procedures_read(lab, technician):
    install_library(["glass-thermometer"])
    page = technician.get(f"/equipment/{lab.records['bath'].pk}/details/property/new/").text
    assert '<option value="inhomogeneity">Inhomogeneity of the bath (°C)</option>' in page
    assert 'value="range_min"' not in page


def test_a_removal_names_what_goes_and_not_only_its_equipment(lab, technician):
    bath = lab.records["bath"]
    url = f"/equipment/{bath.pk}/details/channel/{bath.channels.get().pk}/remove/"
    assert "<h1>Remove: channel main (°C)" in technician.get(url).text
