from datetime import date

import pytest

from stopbook.models.maintenance.horizon import Horizon
from stopbook.models.maintenance.settings import ScheduleSettings


@pytest.mark.parametrize(
    ("country", "start", "days", "worked"),
    [
        (None, date(2026, 11, 1), 7, [2, 3, 4, 5, 6]),
        ("SA", date(2026, 11, 1), 7, [1, 2, 3, 4, 5]),  # Sunday to Thursday
        ("RU", date(2026, 1, 8), 6, [12, 13]),  # Friday the 9th is a moved day off.
        ("RU", date(2026, 3, 6), 5, [6, 10]),
        ("RU", date(2026, 5, 8), 5, [8, 12]),
        ("RU", date(2026, 12, 30), 2, [30]),
        ("RU", date(2025, 11, 1), 5, [1, 5]),  # Saturday is worked in exchange for Monday.
    ],
)
def test_workdays_are_the_countrys_own(country, start, days, worked):
    horizon = Horizon(ScheduleSettings(country=country, days=days), start, None)
    assert [horizon.local(slot).day for slot in horizon.day_slots] == worked
