from datetime import datetime

import numpy as np
import pytest

import stopbook

from ...reports.logged import material_of, row


def test_the_view_holds_the_coming_and_the_tested_forecasts(tmp_path):
    rows = [row("Press", hour, 1) for hour in np.random.default_rng(0).uniform(0, 24 * 200, 80)]
    press = material_of(tmp_path, rows).analysis.machines["Press"]
    view = stopbook.read_view("forecasts", tmp_path / "stopbook.db").query("scope == 'machine'")
    coming, tested = view[view.actual_failures.isna()], view[view.actual_failures.notna()]
    assert coming.days.tolist() == [7, 30, 365]
    assert coming.expected_down_hours.iloc[1] == pytest.approx(press.forecast["mech"].down_hours.expected)
    assert tested.actual_failures.tolist() == [month.failures for month in press.backtest.months]
    assert (tested.starts_at.iloc[-1], tested.days.iloc[-1]) == (datetime(2024, 6, 1), 30)
