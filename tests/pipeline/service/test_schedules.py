import json
import subprocess
import sys
from datetime import datetime
from itertools import takewhile

import pytest
from cronsim import CronSim

from stopbook.pipeline.service.schedules import due_period, wake_up_cron

PLAIN = ["0 6 * * mon", "0 6 1 * *", "30 5,17 1-3 jan,jul *", "0 6 * * 5-7", "0 6 */2 * *", "*/20 3 * 2 sun"]
DISPUTED = ["0 6 LW * *", "0 6 L * *", "0 6 */2 * mon", "0 6 1 * mon", "0 6 * * 5L", "0 6 * * mon#2", "0 6 1-31 * 1"]
START, END = datetime(2026, 1, 1), datetime(2027, 1, 1)

PREFECTS_TIMES = """
import asyncio, datetime, json, sys
from stopbook.pipeline.orchestration.prefect_server import keep_prefect_at_home
keep_prefect_at_home()
from prefect.server.schemas.schedules import CronSchedule

start, end = (datetime.datetime(year, 1, 1, tzinfo=datetime.UTC) for year in (2026, 2027))
dates = [asyncio.run(CronSchedule(cron=cron, timezone="UTC").get_dates(start=start, end=end)) for cron in sys.argv[1:]]
print(json.dumps([[each.strftime("%Y-%m-%d %H:%M:%S") for each in times] for times in dates]))
"""


def test_prefect_wakes_the_flow_whenever_the_schedule_comes(own_environment):
    command = [sys.executable, "-c", PREFECTS_TIMES, *map(wake_up_cron, PLAIN + DISPUTED)]
    woken = json.loads(subprocess.run(command, env=own_environment, stdout=subprocess.PIPE, check=True).stdout)
    for cron, times in zip(PLAIN + DISPUTED, woken, strict=True):
        meant = {str(each) for each in takewhile(END.__gt__, CronSim(cron, START))}
        assert meant and (meant == set(times) if cron in PLAIN else meant <= set(times)), cron


@pytest.mark.parametrize(
    ("cron", "length", "now", "due"),
    [
        ("0 6 LW * *", "month", "2026-05-29 05:59:59.5", "2026-03"),
        ("0 6 LW * *", "month", "2026-05-29 06:00", "2026-04"),  # The 31st is a Sunday.
        ("0 6 */2 * mon", "week", "2026-01-12 07:00", "2026-W01"),  # A Monday, but an even day.
        ("0 6 */2 * mon", "week", "2026-01-19 07:00", "2026-W03"),
    ],
)
def test_waking_early_makes_nothing_due(cron, length, now, due):
    assert due_period(cron, length, datetime.fromisoformat(now)).label == due
