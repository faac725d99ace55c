import pickle
from datetime import datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from stopbook.pipeline.reading.values.zones import localise
from stopbook.stats.time_zones import zone
from stopbook.stats.timeline.working_time import local_time, moment_of
from stopbook.storage.bulk import utc_offset

from ..helpers import settings

EPOCH = datetime(1970, 1, 1)


@pytest.mark.parametrize("name", ["America/Vancouver", "Africa/Casablanca", "Australia/Lord_Howe", "UTC"])
def test_columns_and_single_times_follow_the_packaged_rules(name):
    with files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as file:
        rules = ZoneInfo.from_file(file)
    walls = [datetime(2026, 1, 1, 0, 15) + timedelta(hours=hour) for hour in range(16 * 30 * 24)]
    frame = pl.DataFrame({"wall": [round((wall - EPOCH).total_seconds()) for wall in walls] + [None]})
    for fold, repeated in enumerate(["earliest", "latest"]):
        moments = [round(wall.replace(tzinfo=rules, fold=fold).timestamp()) for wall in walls]
        exist = [local_time(moment, name) == wall for moment, wall in zip(moments, walls, strict=True)]
        found = frame.with_columns(moment=localise(pl.col("wall"), name, repeated))
        assert found["moment"].to_list() == [m if ok else None for m, ok in zip(moments, exist, strict=True)] + [None]
        shown = found.drop_nulls().select(pl.col("moment") + utc_offset("moment", name) - pl.col("wall"))
        assert set(shown["moment"]) == {0}
    assert moment_of(walls[-1], name) == moments[-1]


def test_zone_is_known_in_any_case_and_can_be_sent_to_another_process():
    assert settings('timezone = "Europe/helsinki"').timezone == "Europe/Helsinki"
    assert pickle.loads(pickle.dumps(zone("Asia/Seoul"))) is zone("Asia/Seoul")


@pytest.mark.parametrize("name", ["Helsinki", "Europe/Helsinky", "../Europe/Helsinki"])
def test_unknown_zone_is_refused_with_the_nearest_name(name):
    with pytest.raises(ValueError, match='"Europe/Helsinki"'):
        settings(f'timezone = "{name}"')
