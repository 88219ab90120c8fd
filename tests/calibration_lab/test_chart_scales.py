import re

import pytest
from lxml import etree

from calibration_lab.charts import chart_svg
from calibration_lab.error_bars import Bars, ErrorBars, Line


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_scales_figures_stand_where_their_values_are_drawn(is_inverted):
    def draw(axes):
        axes.plot([-20, 40, 100], [0.1, -0.2, 0.3], "o")
        axes.yaxis.set_inverted(is_inverted)

    svg = chart_svg(draw, title="", x_label="<b>", y_label="E", language="cs")
    root = etree.fromstring(svg)
    places = places_of_texts(root)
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


def places_of_texts(root):
    return {
        text.text: [float(number) for number in re.findall(r"[\d.]+", text.get("transform"))]
        for text in root.iter("{*}text")
    }


def test_error_bars_and_limits_stand_at_their_figures_on_the_scales():
    bars = Bars([(-20, 0.1, 0.1), (100, -0.2, 0.1)], "#000", label="<i>")
    plot = ErrorBars([bars], [Line("#f00", level=0.3)])
    root = etree.fromstring(chart_svg(plot, title="", x_label="", y_label="", language="en"))
    places = places_of_texts(root)
    x = {words: place[0] for words, place in places.items()}
    y = {words: place[1] - 3 for words, place in places.items()}
    paths = {
        colour: [float(number) for number in re.findall(r"[\d.]+", path.get("d"))]
        for colour in ("#000", "#f00")
        for path in root.xpath(f"//*[@stroke='{colour}']")[:1]
    }
    assert paths["#000"][:3] == pytest.approx([x["−20"], y["0.2"], y["0"]], abs=0.02)
    assert paths["#f00"][1] == pytest.approx((3 * y["0.2"] - y["0"]) / 2, abs=0.03)
    second = list(root.iter("{*}circle"))[1]
    centre = [float(second.get("cx")), float(second.get("cy"))]
    assert centre == pytest.approx([x["100"], y["−0.2"]], abs=0.02)
    assert "<i>" in places


@pytest.mark.parametrize("value", [0, 5, -1e-7, 1e12])
def test_equal_points_without_uncertainty_still_get_scales(value):
    plot = ErrorBars([Bars([(value, value, 0)] * 2, "#000")])
    root = etree.fromstring(chart_svg(plot, title="", x_label="", y_label=""))
    assert len(places_of_texts(root)) > 3
