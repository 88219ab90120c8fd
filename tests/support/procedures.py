"""A procedure for a pressure gauge, and the editor's forms as a browser would send them."""

import copy
import json
from urllib.parse import urlencode

import lxml.html
from django.urls import reverse

from budgets.procedures import versions
from calibration_lab.people.services import save_user
from calibration_lab.startup.demo import PASSWORD


def both(en, cs):
    return {"en": en, "cs": cs}


# The expected figures are checked against GTC in tests/budgets/editor/test_checks.py.
GAUGE = {
    "code": "bourdon-gauge",
    "title": both("Pressure gauge", "Tlakoměr"),
    "instrument_units": ["bar"],
    "nominal": {"unit": "bar"},
    "model": "E = indicated - reference + d_res",
    "result": "E",
    "roles": [{"name": "standard", "label": both("Standard gauge", "Etalonový tlakoměr")}],
    "inputs": [
        {"name": "indicated", "label": both("Gauge", "Tlakoměr"), "unit": "bar", "readings": True},
        {
            "name": "reference",
            "label": both("Standard", "Etalon"),
            "unit": "bar",
            "readings": True,
            "measured_with": "standard",
        },
        {
            "name": "d_res",
            "label": both("Resolution", "Rozlišení"),
            "unit": "bar",
            "distribution": "rectangular",
            "half_width": "resolution / 2",
        },
    ],
    "outputs": [{"name": "E", "label": both("Error", "Chyba"), "unit": "bar", "uncertainty": True}],
    "example": {
        "channels": [{"unit": "bar", "resolution": "0.05"}],
        "equipment": {"standard": {"certificate": {"points": [["6", "0.002", "0.004", "2"]]}}},
        "points": [
            {
                "nominal": "6",
                "readings": {"indicated": ["6.05", "6.10", "6.05"], "reference": ["6.000"] * 3},
            }
        ],
        "expected": [{"value": "0.065", "uncertainty": "0.044"}],
    },
}


def gauge(**changes):
    """With changes such as `inputs__2__half_width=""`. A list grows by its next index."""
    return _changed(GAUGE, changes)


def gauge_with_tests(**changes):
    """A side test's s = 0.05 bar joins the gauge's u = 0.0221 bar, so that U = 2·√(0.0221² + 0.05²)
    = 0.11 bar. There is also a look-up table, a column by formula and a report."""

    def column(name, **more):
        return {"name": name, "label": both(name, name), "unit": "bar", **more}

    side = {
        "name": "repeatability",
        "label": both("Repeatability", "Opakovatelnost"),
        "nominal": {"unit": "bar"},
        "inputs": [GAUGE["inputs"][0]],
        "summaries": [column("scatter", of="indicated_s")],
        "outputs": [column("indicated_s")],
    }
    columns = [column("largest_U"), column("twice", formula="2 * largest_U")]
    rows = [["5", "0.1", "0.2"], ["10", "0.3", ""]]
    content = gauge(
        model=f"{GAUGE['model']} + d_rep",
        inputs__3=column("d_rep", standard_uncertainty="scatter"),
        outputs__1=column("error_span", formula="abs(E) + E_U"),
        tests=[side],
        tables=[column("limits", argument_unit="bar", match="up_to", rows=rows)],
        formulas=[column("limit", formula="nominal", table="limits", column="tolerance_class")],
        tolerance={"classes": [{"name": "fine", "formula": "limit"}]},
        summaries=[column("largest_U", of="E_U", take="largest")],
        reports=[{"name": "whole", "label": both("Whole", "Celek"), "columns": columns}],
        example__points__1={
            "test": "repeatability",
            "nominal": "5",
            "readings": {"indicated": ["5.00", "5.10", "5.05"]},
        },
        example__expected=[
            {"value": "0.06", "uncertainty": "0.11"},
            {"report": "whole", "output": "twice", "value": "0.220"},
        ],
    )
    return _changed(json.loads(json.dumps(content)), changes)


def _changed(original, changes):
    content = copy.deepcopy(original)
    for path, value in changes.items():
        *way, last = (int(key) if key.isdecimal() else key for key in path.split("__"))
        holder = content
        for key in way:
            holder = holder[key]
        if last == len(holder):
            holder.append(value)
        else:
            holder[last] = value
    return content


def second_manager():
    values = {"username": "deputy", "full_name": "Vzorová zástupkyně", "roles": ["manager"]}
    return save_user(by=None, values={**values, "language": "en"}, password=PASSWORD)


def approve(draft, author, approver):
    draft = versions.submit_version(by=author, version=draft, note="A sample change")
    return versions.approve_version(by=approver, version=draft, fingerprint=draft.fingerprint)


class EditorForm:
    def __init__(self, client, version, slug):
        self.client, self.url = client, reverse("procedure_section", args=[version.pk, slug])
        self.page = lxml.html.fromstring(client.get(self.url).content.decode())
        (self.form,) = self.page.xpath("//form[@class='editor']")

    def values(self):
        areas = set(self.form.xpath(".//textarea/@name"))
        for name, value in self.form.form_values():
            if name in areas:
                value = value.removeprefix("\n").replace("\n", "\r\n")
            yield name, value

    def send(self, changes=None):
        changes = changes or {}
        kept = [(name, value) for name, value in self.values() if name not in changes]
        body = urlencode([*kept, *changes.items()])
        return self.client.post(self.url, body, content_type="application/x-www-form-urlencoded")

    def errors_at(self, name):
        return self.page.xpath("//*[@id=$id]/p[@class='error']/text()", id=f"{name}:notes")
