import re

import pytest
from lxml import etree

from calibration_lab.charts import chart_svg


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_scales_figures_stand_where_their_values_are_drawn(is_inverted):
    def draw(axes):
        axes.plot([-20, 40, 100], [0.1, -0.2, 0.3], "o")
        axes.yaxis.set_inverted(is_inverted)

    svg = chart_svg(draw, title="", x_label="<b>", y_label="E", language="cs")
    root = etree.fromstring(svg)
    places = {
        text.text: [float(number) for number in re.findall(r"[\d.]+", text.get("transform"))]
        for text in root.iter("{*}text")
    }
    markers = [(float(use.get("x")), float(use.get("y"))) for use in root.iter("{*}use")]
    # A baseline lies 3 pt below the middle of its figures.
    for (x, y), marker in zip(
        [("−20", "0,1"), ("40", "−0,2"), ("100", "0,3")], markers, strict=True
    ):
        assert (places[x][0], places[y][1] - 3) == pytest.approx(marker, abs=0.01)
    assert "<b>" in places


def test_a_low_chart_wraps_its_upright_label_and_keeps_every_word():
    label = "Chyba měření teploty / Error of the temperature (°C)"
    svg = chart_svg(
        lambda axes: axes.plot([0, 1]), title="", x_label="t", y_label=label, size=(6.7, 1.25)
    )
    texts = etree.fromstring(svg).iter("{*}text")
    lines = [text.text for text in texts if "rotate(-90)" in text.get("transform")]
    assert len(lines) > 1
    assert " ".join(lines) == label
