"""The maintenance chapters say what the plan holds, in both languages."""

import pytest

from stopbook.models.inputs import ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.reports.content import Chart, Paragraph, Report, Statement, Table, walk
from stopbook.reports.formats.html import html_of
from stopbook.reports.sections.maintenance.calendar import maintenance_sections
from stopbook.reports.wording import Wording

from ...models.maintenance.plants import (
    COSTS,
    FRIDAY,
    constant,
    exponential,
    fitted,
    logged,
    plan,
    wearing,
    weibull,
    with_units,
)

ODD_NAME = "_$1 <b>&"
RHYTHM = {"usual_run_hours": 500.0, "longest_run_hours": 600.0, "since_ppr_hours": 100.0}


@pytest.fixture(scope="module")
def full_plan():
    records = {
        "Coater": logged(fitted([2.4, 2.6], 500), usual_run_hours=900.0, longest_run_hours=900.0, since_ppr_hours=0.0),
        "PM1": logged(constant(), **RHYTHM),
        "PM2": logged(constant(), **RHYTHM, doubted=True),
        "Rare": logged(constant(), **RHYTHM, failures=4),
        "Vague": logged(constant(), unknown_share=0.5),
    }
    part = {"policy": "age", "replacement_cost": 100, "failure_cost": 900}
    system = {"life": weibull(2, 23_000), "elements": 10, "horizon_hours": 87_600, "intervals_hours": [255.5]}
    system |= {"allowed_failure": 0.01, "failure_cost": 0.35, "inspection_cost": 0.02, "replacement_cost": 1}
    plant = {
        "schedule": {"start": FRIDAY, "days": 90},
        "machines": dict.fromkeys(records, COSTS)
        | {ODD_NAME: with_units(fixed_stops=[FRIDAY], longest_run_days=60, age_hours=2000)},
        "scenarios": {
            "Rebuild": {"machines": {"Coater": {"life_factor": 2}, "Vague": {"life_factor": 2}}},
            "Too many": {"machines": {"Coater": {"ppr_count": 90}}},
        },
        "replacements": {"seal": part | {"life": weibull(3, 1000)}, "fuse": part | {"life": exponential(1000)}},
        "inspections": {"mill": system | {"reserves": {"hot": {}, "sliding": {"slope": 0.3, "offset": 0.7}}}},
    }
    return plan_maintenance(MaintenanceSettings.model_validate(plant), ModelInputs(records))


@pytest.fixture(scope="module")
def sections(full_plan):
    return maintenance_sections(full_plan, Wording("en", "EUR"))


def blocks(section, kind):
    return [block for _, block in walk(section) if isinstance(block, kind)]


def words(section):
    said = [f"{each.text} {each.detail}" for each in blocks(section, Statement)]
    return " ".join(said + [each.text for each in blocks(section, Paragraph)]).replace("\u00a0", " ")


def test_each_machine_gets_its_verdict_and_like_ones_share_it(sections):
    said = words(sections[0])
    assert "Coater: PPR pays." in said
    assert "PM1 and PM2: PPR does not pay" in said and "A model check failed on PM2" in said
    assert "Rare: too few failures" in said
    assert "Vague: over a third of the down hours" in said
    assert [warning.text for warning in sections[0].warnings] == [f"PPR is overdue on {ODD_NAME}."]


def test_only_supported_changes_become_actions_and_their_savings_are_yearly(full_plan, sections):
    coater, lengthen = (
        next(each for each in sections[0].actions if word in each.text) for word in ("Coater", "Lengthen")
    )
    machines = full_plan.schedule.machines
    assert coater.money == pytest.approx(machines["Coater"].today.saving.expected * 365 / 90)
    assert lengthen.money == pytest.approx(2 * machines["PM1"].today.saving.expected * 365 / 90)
    assert (coater.sure, lengthen.sure) == ("firm", "tentative")
    assert not any("Rare" in each.text for each in sections[0].actions)


def test_the_table_of_stops_holds_every_stop_in_order(full_plan, sections):
    table = next(each for each in blocks(sections[0], Table) if each.title == "Planned stops")
    stops = [(stop.start, name) for name, each in full_plan.schedule.machines.items() for stop in each.stops]
    assert [tuple(row[:2]) for row in table.rows] == sorted(stops)


def test_scenarios_and_policies_are_put_in_words(sections):
    scenarios, replacements, inspections = map(words, sections[1:])
    assert "Rebuild: income rises" in scenarios and "The changes to Vague have no effect" in scenarios
    assert "Too many: no calendar keeps all the rules. The limit that cannot be kept is ppr_count." in scenarios
    assert "Replace seal every" in replacements and "fuse: replacing before failure does not pay" in replacements
    assert "mill: inspect every 256 h" in inspections and "sliding" in inspections


def test_a_name_stays_text_in_the_charts_and_the_page(sections):
    assert "_$1 &lt;b&gt;&amp;" in blocks(sections[0], Chart)[0].svg
    assert "<b>&" not in html_of(Report("Plant", "", sections), Wording("en"))


def test_the_russian_chapters_have_the_same_parts(full_plan, sections):
    russian = maintenance_sections(full_plan, Wording("ru", "RUB"))
    assert "Coater: ППР окупается." in words(russian[0])
    assert [[type(block) for _, block in walk(each)] for each in russian] == [
        [type(block) for _, block in walk(each)] for each in sections
    ]


def test_with_no_costs_the_report_speaks_of_hours_and_gives_the_break_even_cost():
    found = plan({"M": {"life": weibull(2, 1000), "repair": exponential(4), "ppr_hours": 8}})
    (section,) = maintenance_sections(found, Wording("en", "EUR"))
    said = words(section)
    assert "No costs were given" in said and "PPR would pay if each failure also cost as much as" in said
    assert "EUR" not in said and all(action.money is None for action in section.actions)


def test_stops_that_only_a_rule_asks_for_are_said_to_cost():
    (section,) = maintenance_sections(plan({"M": wearing(life=exponential(500), longest_run_days=45)}), Wording("en"))
    assert "The plant's rules ask for 8 stops all the same" in words(section)


def test_with_nothing_planned_the_chapter_gives_the_reasons():
    (section,) = maintenance_sections(plan({"M": {}}), Wording("en"))
    assert "No machine could be given a PPR calendar" in words(section) and "M: too few failures" in words(section)
