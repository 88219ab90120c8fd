import io

from pypdf import PdfReader

from budgets.runs.worked_examples import worked_run
from certificates.appearance.layouts import save_layout


def layout(name="Sample layout", picture=None, **values):
    return save_layout(by=None, values={"name": name, **values}, picture=picture)


def page_count(content):
    return len(PdfReader(io.BytesIO(content)).pages)


def thermometer_run(lab, errors=("0.1", "0.2", "-0.3", "0.0", "0.6"), **details):
    """From 300 °C in steps of 40, judged by ±1.5 °C. The standard reads the nominal value."""
    points = [
        {
            "nominal": str(t),
            "readings": {"reference": [f"{t}.00"] * 2, "indicated": [f"{t + float(e):.1f}"] * 2},
        }
        for t, e in zip(range(300, 501, 40), errors, strict=False)
    ]
    details = {"specification": {"absolute": "1.5"}, "points": points, **details}
    return worked_run(lab, "indicating-thermometer", **details)
