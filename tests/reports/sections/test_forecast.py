from dataclasses import replace

import numpy as np
import pytest

from stopbook.reports.sections.history.forecast import forecast_section, machine_forecast, period_against_forecast

from ..logged import material_of, row, table, words_of

MARCH_2025 = 24 * (366 + 31 + 28)


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    """Fourteen calm months, and a March in whose second week the press fails thirty times."""
    rng = np.random.default_rng(0)
    rows = [row("Press", hour, 1) for hour in rng.uniform(0, MARCH_2025 + 800, 60)]
    rows += [row("Press", hour, 1) for hour in MARCH_2025 + 24 * 9 + 5 * np.arange(30)]
    rows += [row("Saw", hour, 2, "who knows") for hour in rng.uniform(0, MARCH_2025 + 800, 90)]
    return material_of(tmp_path_factory.mktemp("shop"), rows, '[groups]\nboth = ["*"]', "2025-03")


def test_a_period_is_set_against_its_forecast(material):
    said = period_against_forecast(material.analysis, material.wording)
    past = material.analysis.plant.period_forecast["all"]
    assert past.failures == material.analysis.plant.figures.failures
    assert said.text.endswith(f"{past.forecast.failures.high}); there were {past.failures}.")
    assert said.detail.startswith("That is above the range.")
    assert said.tone == "bad"


def test_the_chapter_names_the_machine_and_the_week(material):
    section = forecast_section(material.analysis, material.wording)
    assert "had an unusual week from 10 Mar 2025" in words_of(section)
    assert next(each[0] for each in table(section, "Forecast and outcome").rows if each[0] != "Whole plant") == "Press"
    assert [each[0] for each in table(section, "The next 30 days by group").rows] == ["both"]
    assert len(table(section, "What to expect in the whole plant").rows) == 9


def test_a_machine_leads_with_the_stops_that_it_has_had(material):
    said = machine_forecast(material.analysis.machines["Saw"], material.wording)
    assert "of unknown reason" in said.text
    assert "equipment" in said.detail


def test_the_chapter_is_in_russian_too(material):
    say = replace(material, language="ru").wording
    assert "необычная неделя" in words_of(forecast_section(material.analysis, say))
    assert "Это выше интервала." in period_against_forecast(material.analysis, say).detail
