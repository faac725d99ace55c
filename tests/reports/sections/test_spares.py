import io

import pytest
from openpyxl import load_workbook

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.settings import FromLog
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings
from stopbook.reports.content import Chart, Report, Statement, Table
from stopbook.reports.formats.xlsx import workbook_of
from stopbook.reports.sections.spares.chapter import spares_section
from stopbook.reports.wording import Wording
from stopbook.stats.distributions.parametric import Exponential
from stopbook.stats.failure_model import FailureModel

LIFE = {"family": "exponential", "mean": 8000}


@pytest.fixture(scope="module")
def plan():
    """Parallel pumps that the formulas flatter, a worsening bearing, a repair option, and a doubted logged law."""
    condition = {"limit": 7, "readings": [[0, 2], [500, 3], [1000, 4.5]]}
    plant = {
        "spares": {"periods_months": [6, 12], "delivery_cost": 3000, "campaigns_per_year": 6, "cyclic_target": 0.9},
        "parts": {"=seal": {"price": 150}, "bearing": {"price": 1000, "on_hand": 1}, "gearbox": {"price": 9000}},
        "blocks": {
            **{name: {"part": "=seal", "life": LIFE} for name in ("pump A", "pump B", "pump C")},
            "roll": {
                "life": LIFE,
                "condition": condition,
                "repair_options": [{"part": "bearing"}, {"part": "gearbox"}],
            },
            "winder": {"part": "bearing", "life": {"from_log": "W"}},
        },
        "systems": {
            "water": {"diagram": {"parallel": ["pump A", "pump B", "pump C"]}, "target": 0.999},
            "press": {"diagram": "roll", "duty": "cyclic"},
            "reel": {"diagram": "winder", "target": 0.99},
        },
    }
    draws = tuple(FailureModel("none", Exponential(mean), None) for mean in (1000, 1500, 8000, 9000))
    model = FailureModel("none", Exponential(8000), None, draws=draws)
    evidence = ModelInputs(machines={"W": MachineHistory(doubted=True)}, named={FromLog(from_log="W"): model})
    return plan_spares(SparesSettings.model_validate(plant), evidence)


@pytest.fixture(scope="module")
def section(plan):
    return spares_section(plan, Wording("en", "EUR"))


def findings(section):
    return " ".join(f"{block.text} {block.detail}" for block in section.blocks if isinstance(block, Statement))


def test_the_order_includes_what_the_simulation_adds(plan, section):
    assert (
        plan.stock["=seal"] < plan.safer.stock["=seal"] == plan.parts["=seal"].order_now + plan.parts["=seal"].on_hand
    )
    assert section.actions[0].text.startswith(f"Order {sum(plan.safer.stock.values()) - 1} spare parts now")
    assert "misses a target: water" in findings(section)


def test_doubts_and_worsening_readings_reach_the_first_page(section):
    assert [warning.text for warning in section.warnings] == ["The spares plan rests on laws that failed a check: W."]
    assert section.actions[0].sure == "tentative"
    assert "Prepare to repair roll" in section.actions[1].text
    assert "really met is only 50%" in findings(section)


def test_each_system_stands_beside_its_target_and_the_periods_are_drawn(plan, section):
    table = next(block for block in section.blocks if isinstance(block, Table) and "Systems" in block.title)
    water = plan.systems["water"]
    assert table.rows[0][:4] == ["water", "availability", 0.999, water.measure]
    assert (table.rows[0][4].value, table.rows[0][4].tone) == (water.simulated, "bad")
    charts = [block.title for block in section.blocks if isinstance(block, Chart)]
    assert charts == ["Cost a campaign", "Value of the full stock"]


def test_the_order_list_is_a_sheet_of_numbers_and_plain_names(plan, section):
    book = load_workbook(io.BytesIO(workbook_of(Report("Mill", "", [section]), Wording("en", "EUR"))))
    headings, *rows = book["Order list"].iter_rows()
    order = [cell.value for cell in headings].index("Order now")
    wanted = {name: part.safer_stock - part.on_hand for name, part in plan.parts.items()}
    assert {row[0].value: row[order].value for row in rows} == wanted
    assert {row[0].data_type for row in rows} == {"s"}


def test_the_chapter_is_written_in_russian_too(plan):
    assert spares_section(plan, Wording("ru", "₽")).actions[0].text.startswith("Закажите сейчас")


def test_a_full_store_asks_for_no_action():
    parts = {"seal": {"price": 1, "on_hand": 99, "life": LIFE}}
    settings = SparesSettings.model_validate(
        {"spares": {"availability_target": 0.9, "periods_months": 12}, "parts": parts}
    )
    section = spares_section(plan_spares(settings, ModelInputs()), Wording())
    assert not section.actions
    assert findings(section).startswith("No spare parts need ordering now.")


@pytest.mark.parametrize(("language", "ages"), [("en", "No ages are given for belt"), ("ru", "Возраст не указан")])
def test_a_target_out_of_reach_opens_the_chapter_and_the_ages_are_told(language, ages):
    life = {"family": "gamma", "shape": 4, "scale": 500}
    parts = {"belt": {"price": 9, "life": life, "repair": {"family": "exponential", "mean": 20}}}
    settings = SparesSettings.model_validate({"spares": {"availability_target": 0.999}, "parts": parts})
    section = spares_section(plan_spares(settings, ModelInputs()), Wording(language))
    assert section.warnings == [section.blocks[0]]
    assert "99.01" in section.blocks[0].detail.replace(",", ".")
    assert section.actions
    assert any(getattr(block, "text", "").startswith(ages) for block in section.blocks)


def test_readings_that_rise_above_their_limit_are_not_passed_as_sound():
    def warnings(*values):
        block = {"part": "p", "life": LIFE, "condition": {"limit": 7.1, "readings": list(enumerate(values))}}
        plant = {"spares": {"availability_target": 0.9}, "parts": {"p": {"price": 1}}, "blocks": {"fan": block}}
        found = plan_spares(SparesSettings.model_validate(plant), ModelInputs())
        return [warning.text for warning in spares_section(found, Wording("en", "EUR")).warnings]

    assert warnings(8, 9) == ["Readings lie above their limit and are rising: fan."]
    assert warnings(3, 2) == []
