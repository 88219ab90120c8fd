"""The preview shows each column's unit and the values as they will be stored, and can change it."""

import pytest
from lxml import html

from calibration_lab.imports import services
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.models import Import
from instruments.equipment.models import Channel
from tests.support.api import Api

REGISTER = "Name;Unit;Range to;Resolution / µm\nSample dial;mm;5;10".encode()


@pytest.fixture
def draft(lab):
    return services.start_import(
        by=lab.users["technician"],
        importer=IMPORTERS["instruments"],
        content=REGISTER,
        file_name="a.csv",
    )


@pytest.fixture
def review(lab, client_as, draft):
    """Sends the preview's form with some changes, and gives its units and the row's figures."""
    client, url = client_as(lab.users["technician"]), draft.get_absolute_url()

    def form():
        return html.fromstring(client.get(url).text).xpath("//form[input[@name='version']]")[0]

    def review(**changes):
        client.post(url, {**dict(form().form_values()), **changes})
        shown = form()
        units = [field.value or "" for field in shown.xpath(".//input[starts-with(@name,'unit-')]")]
        figures = [
            cell.text.replace("\u00a0", " ") for cell in shown.xpath(".//td[@class='number']")
        ]
        return units, figures

    return review


def test_a_unit_is_shown_changed_and_given_back(review, draft):
    assert review() == (["", "µm"], ["5 mm", "0.010 mm"])
    assert review(**{"unit-C": "inch"}) == (["inch", "µm"], ["127.0 mm", "0.010 mm"])
    assert review(**{"unit-C": "", "unit-D": ""}) == (["", "-"], ["5 mm", "10 mm"])
    assert review(**{"unit-D": ""}) == (["", "µm"], ["5 mm", "0.010 mm"])
    assert review(**{"unit-D": "xyz"})[0] == ["", "xyz"]
    assert (
        "“xyz” cannot be used" in Import.objects.get(pk=draft.pk).report["problems"][0]["message"]
    )


def test_a_draft_of_the_first_release_still_opens(lab, review, draft):
    del draft.choices["units"], draft.report["rows"][0]["units"]
    for column in draft.report["columns"]:
        for key in set(column) - {"letter", "heading", "field", "unit", "samples"}:
            del column[key]
    draft.save()
    report = Api(lab.users["technician"]).get(f"imports/{draft.pk}/", expect=200)["report"]
    assert (report["columns"][3]["unit"], report["rows"][0]["units"]) == ("µm", {})
    assert review(**{"unit-C": "cm"})[1] == ["50 mm", "0.010 mm"]


def test_units_through_the_api(lab, draft):
    api, url = Api(lab.users["technician"]), f"imports/{draft.pk}/"
    report = api.post(f"{url}check/", {"units": {"Range to": "cm"}}, expect=200)["report"]
    assert [column["unit"] for column in report["columns"]] == ["", "", "cm", "µm"]
    assert report["rows"][0]["units"] == {"range_max": "mm", "resolution": "mm"}
    api.post(f"{url}confirm/", expect=200)
    assert Channel.objects.get(equipment__name="Sample dial").range_max == 50
