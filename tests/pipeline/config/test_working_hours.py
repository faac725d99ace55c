from pathlib import Path

import pytest

from stopbook.errors import InputError
from stopbook.pipeline.config.load import parse_plant

WEEKDAYS = "days = ['mon', 'tue', 'wed', 'thu', 'fri']\n"


def week(keys):
    return parse_plant(f"[working_hours]\n{keys}", Path()).working_hours.week


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        (WEEKDAYS + "spans = ['6:00-12:00', '13:00 – 18:00']", 55),
        (WEEKDAYS + "from = '06:00'\nto = '22:00'\nfri = '06:00-14:00'\nsat = ['22:00-02:00']", 76),
        ("mon = '06:00-14:00'\ntue = '06:00-24:00'", 26),
        ("sun = []", 144),
        ("from = '16:00'\nto = '00:00'", 56),
    ],
)
def test_hours_of_a_week(keys, hours):
    assert 168 * week(keys).worked_share == pytest.approx(hours)


@pytest.mark.parametrize(
    ("keys", "said"),
    [("spans = []", "no day is worked"), ("sat = ['06:00']", "06:00-12:00"), ("from = '06:00'\nspans = []", "either")],
)
def test_fault_is_named(keys, said):
    with pytest.raises(InputError, match=said):
        week(keys)
