import re
from datetime import date, datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stopbook.reports.charts import chart
from stopbook.reports.drawing.fonts import ems, font_folder
from stopbook.reports.wording import Wording

SAY = Wording("en")


def drawn(draw, half=False):
    return ElementTree.fromstring(chart(SAY, draw, title="t", alt="a", half=half).svg)


def texts(svg):
    return {
        " ".join(node.text.split()): (float(node.get("x")), float(node.get("y"))) for node in svg.findall(".//{*}text")
    }


def test_a_point_stands_over_its_tick_on_a_logarithmic_axis_and_moves_with_its_value():
    def draw(axes):
        axes.plot([1, 100, 10_000], [0, 30, 90], "o")
        axes.set(xscale="log")

    svg = drawn(draw)
    x, y = np.array([(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.findall(".//{*}circle")]).T
    assert x == pytest.approx([texts(svg)[tick][0] for tick in ("1", "100", "10,000")], abs=0.02)
    assert y[0] > y[2]
    assert (y[1] - y[0]) / (y[2] - y[0]) == pytest.approx(1 / 3, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "last", "ticks"),
    [
        (datetime(2026, 3, 1, 20), datetime(2026, 3, 2, 3), {"21:00", "2 Mar"}),
        (date(2026, 3, 1), date(2026, 4, 20), {"8 Mar", "1 Apr"}),
        (date(1996, 3, 1), date(2005, 9, 1), {"Jan 1998", "Jan 2004"}),
    ],
)
def test_dates_are_marked_at_round_times(first, last, ticks):
    assert ticks <= set(texts(drawn(lambda axes: axes.plot([first, last], [0, 1]))))


def test_widths_of_text_are_those_of_freetype():
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_folder() / "DejaVuSans.ttf"))
    font.set_size(100, 72)
    text = "Щётка Wi·1"
    assert ems(text) == pytest.approx(sum(font.load_char(ord(c)).linearHoriAdvance for c in text) / 6553600, rel=1e-3)


def test_long_labels_stay_on_the_page():
    names = [f"{'Wide name ' * 3}{index}" for index in range(3)]

    def draw(axes):
        for name in names:
            axes.plot([0, 1e6], [0, 1], label=name)
        axes.text(1e6, 0, "At the far edge")

    found = texts(drawn(draw, half=True))
    assert len({found[name][1] for name in names}) == 3
    assert found["At the far edge"][0] + 7.5 * ems("At the far edge") <= 3.35 * 72 + 0.01


VALUES = st.floats(-1e15, 1e15) | st.sampled_from([np.nan, np.inf, 0.0])


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.tuples(VALUES, VALUES), max_size=4), st.sampled_from([None, "log"]))
def test_any_values_give_a_drawing_with_finite_numbers(points, scale):
    x, y = np.reshape(points, (-1, 2)).T

    def draw(axes):
        axes.plot(x, y, "o-")
        axes.fill_between(x, 0, y, color="red")
        axes.set(xscale=scale)

    assert not re.search("nan|inf", ElementTree.tostring(drawn(draw), encoding="unicode"))
