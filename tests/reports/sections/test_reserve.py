import io
import itertools
import tomllib
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.reserve.diagram import read_diagram
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.reserve.results import ReservePlan
from stopbook.models.reserve.settings import ReserveSettings
from stopbook.models.settings import FromLog
from stopbook.reports.charts import SECOND
from stopbook.reports.content import Chart, Paragraph, Report, Section, Statement, Table, walk
from stopbook.reports.formats.pdf import pdf_of
from stopbook.reports.formats.xlsx import workbook_of
from stopbook.reports.sections.reserve.chapter import reserve_section
from stopbook.reports.sections.reserve.diagram_layout import sketch
from stopbook.reports.sections.reserve.notes import share
from stopbook.reports.wording import Wording
from stopbook.stats.distributions.parametric import Exponential
from stopbook.stats.failure_model import FailureModel

LAWS = 'life = { family = "exponential", mean = 2000 }, repair = { family = "exponential", mean = 20 }'
LOGGED = 'life = { from_log = "PM1" }, repair = { from_log = "PM1" }'
WORN = 'life = { family = "weibull", shape = 2, scale = 900 }, repair = { family = "lognormal", mu = 4, sigma = 1 }'
PLANT = f"""
[blocks]
"$pumps$ <b>" = {{ {WORN}, count = 3, need = 2, standby = "cold", cost = 9 }}
a = {{ {LAWS}, cost = 1 }}
b = {{ {LAWS}, cost = 2 }}
c = {{ {LAWS} }}
d = {{ {LAWS} }}
e = {{ {LAWS} }}
bare = {{ life = {{ family = "exponential", mean = 50 }}, count = 2 }}

[systems]
water = {{ diagram = {{ series = ["$pumps$ <b>", {{ parallel = ["a", "b"] }}] }}, mission_hours = 500 }}
single = {{ diagram = "a" }}
unasked = {{ diagram = "bare" }}

[systems.bridge]
crews = 1
diagram.links = [
    ["in", "a"], ["in", "b"], ["a", "c"], ["b", "d"], ["a", "e"], ["b", "e"], ["e", "c"], ["e", "d"],
    ["c", "out"], ["d", "out"],
]
levels = [{{ diagram = {{ series = ["a", "c"] }}, output = 100 }}, {{ diagram = "b", output = 40 }}]

[allocations]
rebuild = {{ system = "water", most_per_stage = 3, limits = {{ cost = 34 }} }}
line = {{ stages.s1 = [{{ name = "Acme", reliability = 0.5, cost = 1 }}], most_per_stage = 3, target = 0.9 }}

[duplications.fan]
life = {{ family = "exponential", mean = 20000 }}
service_hours = 4000
switch = 0.7
price = 1000
annual_damage = 5000

[time_reserves]
short = {{ {LOGGED}, task_hours = 200, reserve_hours = 5, grace_hours = 1, target = 0.95 }}
close = {{ {LOGGED}, task_hours = 200, reserve_hours = 29, target = 0.95 }}
job = {{ {LAWS}, task_hours = 900, lost_work = 1, checkpoint_every_hours = 100, checkpoint_hours = 1 }}

[buffers]
reels = {{ upstream = {{ {LOGGED} }}, capacity_hours = 1, speed_ratio = 1.2, target = 0.99, mission_hours = 24 }}
worn = {{ upstream = {{ {LAWS} }}, capacity_hours = 1, speed_ratio = 2, speed_wear = 3, downstream = {{ {LAWS} }} }}
hopeless = {{ upstream = {{ {LAWS} }}, target = 0.999 }}
"""


def made_plan():
    draws = tuple(FailureModel("none", Exponential(mean), Exponential(5)) for mean in range(80, 125, 5))
    model = FailureModel("none", Exponential(100), Exponential(5), draws=draws)
    evidence = ModelInputs(
        machines={"PM1": MachineHistory(model, 30, doubted=True)}, named={FromLog(from_log="PM1"): model}
    )
    return plan_reserve(ReserveSettings.model_validate(tomllib.loads(PLANT)), evidence)


@pytest.fixture(scope="module")
def plan():
    return made_plan()


@pytest.fixture(scope="module")
def chapter(plan):
    return reserve_section(plan, Wording("en", "EUR"))


def part(chapter, title):
    return next(block for block in chapter.blocks if isinstance(block, Section) and block.title == title)


def words(section):
    texts = (
        f"{block.text} {getattr(block, 'detail', '')}"
        for block in section.blocks
        if isinstance(block, Statement | Paragraph)
    )
    return " ".join(texts).replace("\u00a0", " ")


def charts(section):
    return [block for _, block in walk(section) if isinstance(block, Chart)]


def test_plan_with_nothing_in_it_has_no_chapter():
    assert reserve_section(ReservePlan(), Wording()) is None


def test_worst_machine_opens_the_chapter(chapter):
    assert chapter.blocks[0].text.startswith("A standby for PM1 would remove 95")
    assert chapter.blocks[0].sure == "tentative"


def test_diagram_marks_the_weakest_block_and_keeps_its_name_as_text(chapter):
    water = part(chapter, "System: water")
    diagram, curve, _ = charts(water)
    assert "$pumps$ <b>" in [
        "".join(node.itertext()) for node in ElementTree.fromstring(diagram.svg).findall(".//{*}text")
    ]
    assert diagram.svg.count(f'fill="{SECOND}"') == 1
    assert "$pumps$ <b>" in diagram.caption
    assert "Without spare elements" in curve.svg
    assert "standard error" in words(water)


def test_system_with_no_question_says_what_to_add(chapter):
    assert "Give it mission_hours" in words(part(chapter, "System: unasked"))


def test_one_block_with_no_reserve_gets_only_a_row(chapter):
    assert "single" in [row[0] for block in chapter.blocks if isinstance(block, Table) for row in block.rows]
    assert "System: single" not in [block.title for block in chapter.blocks if isinstance(block, Section)]


def test_measures_of_duplication_that_disagree_are_both_told(chapter):
    fan = part(chapter, "Duplication: fan")
    assert "keep both elements running" in fan.actions[0].text
    assert "MTTF favours letting one wait, but mean reliability over the service life favours running both" in words(
        fan
    )


def test_targets_out_of_reach_are_told(chapter):
    assert "No choice meets the target of 90%: the best reliability is 87.5%" in words(
        part(chapter, "Allocation: line")
    )
    assert "No store meets the target of 99.9%" in words(part(chapter, "Store: hopeless"))
    assert "nothing refills it" in words(part(chapter, "Store: hopeless"))
    assert "the speed wears more than this store gives back" in words(part(chapter, "Store: worn"))


def test_more_reserve_is_advised_only_where_the_log_is_sure_of_the_shortfall(plan, chapter):
    assert plan.time_reserves["close"].success < 0.95
    assert not part(chapter, "Time reserve: close").actions
    assert part(chapter, "Time reserve: short").actions[0].text.startswith("Raise the time reserve of short")
    (action,) = part(chapter, "Store: reels").actions
    assert action.hours == pytest.approx(8760 * (0.99 - plan.buffers["reels"].availability))


def test_studies_of_a_doubted_machine_share_one_warning(chapter):
    (warning,) = chapter.warnings
    assert "short, close and reels rest on a machine that failed a model check" in warning.text


def test_chapter_renders_in_russian_to_pdf_and_workbook(plan):
    say = Wording("ru", "руб.")
    report = Report("Отчёт", "", [reserve_section(plan, say)])
    assert pdf_of(report, say).startswith(b"%PDF")
    assert "Системы" in load_workbook(io.BytesIO(workbook_of(report, say))).sheetnames


@pytest.mark.parametrize(
    ("value", "text"), [(0.875, "87.5%"), (0.99962, "99.962%"), (1 - 1e-12, "over 99.9999%"), (1e-9, "under 0.0001%")]
)
def test_probability_is_never_rounded_to_certainty(value, text):
    assert share(value, Wording()) == text


@pytest.mark.parametrize(
    "diagram",
    [
        {"series": [*"abcdefghijklm", {"at_least": 2, "of": ["n", {"series": ["o", "p"]}, {"parallel": ["q", "r"]}]}]},
        {"links": [["in", "a"], ["in", "b"], ["a", "b"], ["b", "a"], ["a", "c"], ["c", "out"], ["b", "out"]]},
    ],
)
def test_boxes_lie_within_the_drawing_and_never_overlap(diagram):
    drawing = sketch(read_diagram(diagram))
    centres = [centre for centre, _ in drawing.boxes]
    assert all(0 < x < drawing.width <= 6.5 and 0 < y < drawing.height for x, y in centres)
    assert all(max(abs(a[0] - b[0]), abs(a[1] - b[1])) > 0.99 for a, b in itertools.combinations(centres, 2))
