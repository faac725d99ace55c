import pytest

from stopbook.models.inputs import ModelInputs
from stopbook.models.spares.settings import SparesSettings
from stopbook.models.spares.storeroom import plan_storeroom
from stopbook.reports.sections.spares.storeroom import storeroom_section
from stopbook.reports.wording import Wording

PARTS = {
    "filter": {"price": 10, "used_last_year": 50, "on_hand": 400},
    "pump": {"price": 900, "installed": 9, "life": {"family": "exponential", "mean": 9000}, "turnaround_days": 40},
    "grease": {"price": 5, "planned_per_year": 12, "lead_time_days": 10, "on_hand": 1},
    "gearbox": {"price": 7000, "on_hand": 1},
}


def section(parts, language="en", beside_systems=False):
    settings = SparesSettings.model_validate({"spares": {"fill_rate": 0.95}, "parts": parts})
    return storeroom_section(plan_storeroom(settings, ModelInputs()), Wording(language), beside_systems)


@pytest.mark.parametrize(
    ("language", "opening"), [("en", "Reorder 2 storeroom items"), ("ru", "Закажите сейчас на склад 2")]
)
def test_the_order_the_excess_and_a_missing_lead_time_reach_the_first_page(language, opening):
    found = section(PARTS, language)
    assert [action.kind for action in found.actions] == ["reorder", "excess_stock"]
    assert found.actions[0].text.startswith(opening)
    assert "filter" in found.actions[1].detail
    assert ["filter" in warning.text for warning in found.warnings] == [True]


def test_an_order_says_so_where_it_rests_on_an_empty_shelf():
    assert "give on_hand" in section({"pump": PARTS["pump"]}).actions[0].detail
    assert "give on_hand" not in section(PARTS).actions[0].detail


def test_two_orders_for_the_same_parts_are_not_to_be_added():
    assert "never add the two orders" in section(PARTS, beside_systems=True).actions[0].detail


def test_a_store_of_unused_parts_gets_no_advice():
    found = section({"gearbox": PARTS["gearbox"]})
    assert not found.actions
    assert found.blocks[0].text == "No part has a demand from which to set its levels."


def test_a_description_names_the_part_everywhere_but_in_the_cmms_sheet():
    found = section({"007": PARTS["filter"] | {"description": "Oil filter"}})
    assert "Oil filter (007)" in found.actions[0].detail
    names = {block.title: block.rows[0][0] for block in found.blocks if hasattr(block, "rows")}
    assert (names["Storeroom levels"], names["Min-max for a CMMS"]) == ("Oil filter (007)", "007")
