from dataclasses import replace

import numpy as np
import pytest

from stopbook.reports.charts import CAUSE_COLOURS
from stopbook.reports.compose import compose
from stopbook.reports.content import Chart, Section
from stopbook.reports.formats.html import html_of
from stopbook.reports.formats.xlsx import workbook_of
from stopbook.reports.sections.history.downtime_charts import _slices
from stopbook.stats.analysis.results import Bands
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart

from ..logged import blocks_of, chapter, material_of, row, sheets_of, simulated_rows, table, words_of

REPAIR = Exponential(2)


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    machines = {
        "Steady": SimulatedMachine(
            [SimulatedPart(Exponential(100), REPAIR)], tech=SimulatedPart(Exponential(200), REPAIR)
        ),
        "Wearing": SimulatedMachine([SimulatedPart(Weibull(3, 150), REPAIR, "knife")]),
        "Coater": SimulatedMachine([SimulatedPart(Weibull(3, 400), REPAIR, repair_renews=False)], ppr_every_hours=700),
    }
    rows = [each for name, machine in machines.items() for each in simulated_rows(name, machine, 8000, seed=3)]
    rows += [row("Failing", hour, 1) for hour in 8000 * np.sort(np.random.default_rng(0).random(70)) ** 0.3]
    rows += [row("Spare", 10, 1), row("Spare", 4000, 1)]
    plant = '[groups]\nmixed = ["Coater", "Steady", "Wearing", "Spare"]\n[schedule]\ndays = 30'
    return material_of(tmp_path_factory.mktemp("mill"), rows, plant)


@pytest.fixture(scope="module")
def report(material):
    return compose(material)


def part(report, name):
    return next(each for each in blocks_of(chapter(report, "Machines in detail"), Section) if each.title == name)


def test_each_machine_is_told_what_its_log_shows(report):
    for name, said in {
        "Steady": ["The renewal model holds.", "no sign of ageing", "process stops"],
        "Wearing": ["The renewal model holds.", "each repair or PPR makes it young again"],
        "Coater": ["only PPR makes it young again"],
        "Failing": ["does not hold", "Failures are growing more frequent.", "its failure rate keeps rising"],
        "Spare": ["Too little data", "is at least", "The law of its group, “mixed”"],
    }.items():
        assert [words for words in said if words not in words_of(part(report, name))] == [], name
    assert len(blocks_of(part(report, "Wearing"), Chart)) == 4
    assert table(part(report, "Wearing"), "Laws of the units").rows[0][0] == "knife"


def test_the_tables_carry_the_figures_of_the_analysis(material, report):
    machines, downtime = material.analysis.machines, chapter(report, "Downtime")
    rows = table(downtime, "Machines, the worst first").rows
    assert [each[2] for each in rows] == sorted((each.figures.failed_hours for each in machines.values()), reverse=True)
    for title, column in (("Downtime by class", 2), ("Reasons", 3)):
        total = sum(each[column] for each in table(downtime, title).rows)
        assert total == pytest.approx(material.analysis.plant.figures.down_hours)
    forecast = machines["Steady"].forecast["mech"].failures
    assert f"(90% range {forecast.low} to {forecast.high})" in words_of(part(report, "Steady"))


def test_the_workbook_has_the_samples_of_machines_units_and_groups(material, report):
    book = sheets_of(workbook_of(report, material.wording))
    owners = {line[:2] for line in book["Samples and their laws"].values}
    assert {("Steady", None), ("Wearing", "knife"), ("Group “mixed”", None)} <= owners
    assert all(isinstance(line[-1], float | int) for line in list(book["Tests of the model"].values)[1:])


def test_each_cause_keeps_its_colour(report):
    charts = {each.title: each.svg for each in blocks_of(chapter(report, "Downtime"), Chart)}
    for title in ("Reasons, by downtime", "Month by month", "When each machine stood"):
        assert {cause for cause, colour in CAUSE_COLOURS.items() if colour in charts[title]} == {"mech", "tech", "ppr"}


def test_a_russian_report_has_no_english_sentence(material):
    words = " ".join(words_of(section) for section in compose(replace(material, language="ru")).sections)
    assert "обновляет её только ППР" in words
    assert not {"the", "of", "and", "failures", "is"} & set(words.split())


def test_a_larger_fleet_adds_rows_to_the_workbook_and_nothing_to_the_page(tmp_path):
    sizes = []
    for count in (30, 90):
        rows = [row(f"M{index}", 800 * stop + index, 1 + index) for index in range(count) for stop in range(2)]
        material = material_of(tmp_path / str(count), rows)
        report = compose(material)
        detailed = [each.title for each in blocks_of(chapter(report, "Machines in detail"), Section)]
        assert detailed == [f"M{index}" for index in range(count - 1, count - 4, -1)]
        assert sheets_of(workbook_of(report, material.wording))["Verdicts and forecasts"].max_row == count + 1
        sizes.append(html_of(report, material.wording).count("<tr>"))
    assert sizes[0] == sizes[1]


def test_the_timelines_slices_agree_with_counting_seconds():
    rng = np.random.default_rng(0)
    moments = np.sort(rng.choice(10_000, 60, replace=False))
    bands = Bands(moments[::2], moments[1::2], rng.integers(0, 5, 30).astype(np.int8))
    stood = np.zeros((5, 10_000))
    for began, ended, cause in zip(bands.began_at, bands.ended_at, bands.cause, strict=True):
        stood[cause, began:ended] = 1
    stood = stood.reshape(5, 50, 200).sum(axis=2)
    causes, shares = _slices(bands, np.linspace(0, 10_000, 51))
    assert causes.tolist() == np.where(stood.any(axis=0), stood.argmax(axis=0), -1).tolist()
    assert shares == pytest.approx(stood.sum(axis=0) / 200)
