from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from stopbook.reports.compose import compose
from stopbook.reports.content import Action, Chart, Code, Statement
from stopbook.reports.formats.pdf import pdf_of
from stopbook.reports.inputs import Source
from stopbook.reports.sections.summary.first_page import summary_section
from stopbook.reports.sections.summary.period_change import change_finding
from stopbook.reports.sections.summary.ranking import for_first_page, ranked
from stopbook.reports.wording import Wording
from stopbook.stats.hypothesis_tests.period_change import period_change

from ..logged import THREE_ROWS, blocks_of, chapter, material_of, pdf_pages, row, words_of


def first_page(material):
    return summary_section(material, [], [], material.wording)


@pytest.mark.parametrize(("period", "lost"), [("2025-01", "3.5 h"), ("2025-02", "1.2 h")])
def test_a_stop_across_the_edge_is_shared_between_the_periods(tmp_path, period, lost):
    material = material_of(tmp_path, THREE_ROWS, 'timezone = "Asia/Tokyo"', period)
    assert f"Lost to failures {lost}" in words_of(first_page(material))


def test_the_tiles_set_the_period_against_the_one_before(tmp_path):
    words = words_of(first_page(material_of(tmp_path, THREE_ROWS, period="2025-02")))
    # February lost 1.25 of 672 hours; January 3.5 of the 520 that were observed.
    assert "Availability 99.81% ▲ up from 99.33%" in words
    assert "Against January 2025: 0 equipment failures, after 2. That is too few to show a change." in words


@pytest.mark.parametrize(
    ("period", "said"),
    [
        ("2025-03", "No stop was logged in this period."),
        ("2025-09", "The log does not cover this period."),
        ("2024", "The log holds no stop up to the end of this period"),
    ],
)
def test_a_period_with_no_stops_still_gets_a_report(tmp_path, period, said):
    material = material_of(tmp_path, THREE_ROWS, period=period)
    assert said in pdf_pages(pdf_of(compose(material), material.wording))[0]


def test_three_rows_give_a_short_report_that_says_how_little_they_show(tmp_path):
    material = material_of(tmp_path, THREE_ROWS)
    report = compose(material)
    assert "The log holds only 3 failures." in words_of(report.sections[0])
    assert "Too little data for a verdict" in words_of(chapter(report, "Machines in detail"))
    assert not blocks_of(chapter(report, "Machines in detail"), Chart)
    assert len(pdf_pages(pdf_of(report, material.wording))) <= 5


def test_the_report_opens_with_a_machine_whose_reasons_are_unknown(tmp_path):
    rows = [row("Press", 0, 1), row("Press", 50, 3, "Code 17"), row("Saw", 90, 1)]
    report = compose(material_of(tmp_path, rows, causes_snippet='[causes]\nunknown = ["Code 17"]'))
    opening = report.sections[0].blocks[0]
    assert opening.text == "75% of the downtime of Press has an unknown reason."
    assert "No PPR advice" in opening.detail
    assert "Code 17" in blocks_of(chapter(report, "Sources and their quality"), Code)[0].text


def test_what_undermines_the_figures_stands_on_the_first_page(tmp_path):
    weekdays = [day for day in range(330) if day % 7 < 5 and not 100 < day < 200]
    rows = [row("Press", 24 * day + 9 + day % 5, 0.5) for day in weekdays]
    rows += [
        ("Press", "", "2024-12-01 10:00", "", "mech"),
        ("Press", "", "2099-01-01 10:00", "2099-01-01 11:00", "ppr"),
    ]
    source = Source("log.csv", datetime(2025, 1, 1), rows=200, rejected=21)
    material = material_of(tmp_path, rows, sources=[source], simulated=True)
    for language, said in {
        "en": [
            "The data in this report are simulated",
            "Availability and MTBF are overstated",
            "The log is silent from 10 Apr 2024 to 19 Jul 2024",
            "21 rows of the log could not be read",
            "1 stop is dated in the future",
            "Still stopped at the end of the log: Press",
            "A model check failed: Press",
        ],
        "ru": [
            "Не удалось прочитать 21 строку журнала",
            "нет записей с 10.04.2024 по 19.07.2024",
            "не прошла проверку",
        ],
    }.items():
        spoken = replace(material, language=language)
        page = pdf_pages(pdf_of(compose(spoken), spoken.wording))[0]
        assert [words for words in said if words not in page] == []


def test_a_stop_that_outweighs_all_the_rest_is_named(tmp_path):
    rows = [row("Press", 50 * stop, 1) for stop in range(24)]
    assert "outweighs" not in words_of(first_page(material_of(tmp_path / "even", rows)))
    words = words_of(first_page(material_of(tmp_path / "slip", [*rows, row("Saw", 24, 48)])))
    assert "One stop outweighs the rest: Saw stood from 2 Jan 2024 to 4 Jan 2024." in words


def changed(analysis, counts):
    """The analysis with these monthly counts of failures, each month 700 running hours long."""
    stops = np.zeros((len(counts), 5), int)
    stops[:, 2] = counts
    months = analysis.plant.months
    tally = replace(months.tally, observed_hours=np.full(len(counts), 700.0), hours=0.0 * stops, stops=stops)
    months = replace(months, first_days=months.first_days[:1] * len(counts), tally=tally)
    change = period_change(months, None, analysis.plant.figures, None)
    return change_finding(replace(analysis, plant=replace(analysis.plant, change=change)), Wording())


def test_a_change_is_seldom_claimed_for_a_steady_plant_even_if_its_failures_come_in_bursts(tmp_path):
    analysis, rng = material_of(tmp_path, THREE_ROWS).analysis, np.random.default_rng(1)
    for burst in (1, 5):
        findings = [changed(analysis, burst * rng.poisson(10, 24)) for _ in range(400)]
        assert np.mean([finding.tone != "neutral" for finding in findings]) < 0.09
    doubled = changed(analysis, [20] * 12 + [40] * 12)
    assert doubled == Statement(doubled.text, doubled.detail, "bad", "firm")
    assert "2 times as often" in doubled.text


def test_actions_are_ranked_by_worth_and_each_chapter_gets_its_best_in():
    offered = [
        (Action(f"ppr {money}", "firm", money / 100, money, kind="ppr_more"), "PPR") for money in range(100, 800, 100)
    ]
    offered += [
        (Action("guess", "tentative", money=1e6, kind="costly"), "Downtime"),
        (Action("order", "likely", kind="order_spares"), "Spares"),
        (Action("store", "likely", hours=6.5, kind="time_reserve"), "Reserve"),
    ]
    shown = for_first_page(ranked(offered, by_money=True))
    assert [action.text for action, _ in shown] == ["ppr 700", "store", "ppr 600", "ppr 500", "order"]


def test_a_log_of_ppr_alone_is_said_to_hold_no_failure(tmp_path):
    words = words_of(first_page(material_of(tmp_path, [row("Press", 8, 2, "PPR")])))
    assert "The log holds no failure." in words
