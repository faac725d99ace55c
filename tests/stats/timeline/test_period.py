from datetime import date

import pytest

from stopbook.stats.timeline.period import parse_period

TODAY = date(2026, 1, 14)


@pytest.mark.parametrize(
    ("text", "label", "first", "last", "previous"),
    [
        ("2026", "2026", date(2026, 1, 1), date(2026, 12, 31), "2025"),
        ("2026-q3", "2026-Q3", date(2026, 7, 1), date(2026, 9, 30), "2026-Q2"),
        ("2024-02", "2024-02", date(2024, 2, 1), date(2024, 2, 29), "2024-01"),
        ("2026-W01", "2026-W01", date(2025, 12, 29), date(2026, 1, 4), "2025-W52"),
        ("2026-03-01", "2026-03-01", date(2026, 3, 1), date(2026, 3, 1), "2026-02-28"),
        ("last-month", "2025-12", date(2025, 12, 1), date(2025, 12, 31), "2025-11"),
        ("last-week", "2026-W02", date(2026, 1, 5), date(2026, 1, 11), "2026-W01"),
    ],
)
def test_period_knows_its_days(text, label, first, last, previous):
    period = parse_period(text, TODAY)
    assert (period.label, period.first_day, period.last_day, period.previous.label) == (label, first, last, previous)


@pytest.mark.parametrize("text", ["2026-13", "2025-W53", "2026-Q5", "2026-00", "../x", ""])
def test_impossible_period_is_refused(text):
    with pytest.raises(ValueError):
        parse_period(text, TODAY)


def test_period_follows_the_plants_clock_change():
    first, last = parse_period("2026-03", TODAY).moments("Europe/Helsinki")
    assert (last - first) / 3600 == 31 * 24 - 1
