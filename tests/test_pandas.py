"""All that Stopbook takes from pandas or gives to it. CI also runs this on the newest pandas, without pyarrow."""

from datetime import datetime

import pandas as pd
import pytest

import stopbook
from stopbook.stats import Sample, fit
from stopbook.storage.views import VIEWS

STARTS = pd.to_datetime(["2024-03-15 10:00", "2024-03-16 08:30", "2024-03-17 09:00"])
LOG = pd.DataFrame(
    {"machine": ["7", "8", "7"], "start": STARTS, "minutes": [90, 30, 60], "reason": ["Jam", None, "NA"]}
)
FORMS = {
    "plain": LOG,
    "objects": LOG.astype(object),
    "nullable": LOG.astype({"machine": int}).convert_dtypes(),
    "nullable floats": LOG.astype({"minutes": "Float64"}),
    "categories": LOG.astype({"machine": "category", "reason": "category"}),
    "indexed": LOG.set_index("start"),
    "seconds": LOG.assign(start=STARTS.as_unit("s")),
    "zoned": LOG.assign(start=STARTS.tz_localize("Europe/Helsinki").tz_convert("Asia/Tokyo")),
    "durations": LOG.drop(columns="minutes").assign(duration=pd.to_timedelta(LOG.minutes, unit="min")),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text('timezone = "Europe/Helsinki"')


@pytest.mark.filterwarnings("error::FutureWarning", "error::DeprecationWarning", "ignore::UserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_frame_comes_back_from_the_view(form):
    assert stopbook.ingest(FORMS[form]).added == 3
    stops = stopbook.read_view("stops").sort_values("started_at")
    assert stops[["machine", "started_at", "hours", "unit"]].values.tolist() == [
        ["7", datetime(2024, 3, 15, 10), 1.5, None],
        ["8", datetime(2024, 3, 16, 8, 30), 0.5, None],
        ["7", datetime(2024, 3, 17, 9), 1.0, None],
    ]
    assert stops.reason.tolist()[::2] == ["Jam", "NA"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_views_have_the_same_types_and_missing_values_on_every_pandas():
    stopbook.ingest(LOG.assign(unit=["felt", None, None], minutes=[90, 30, None]))
    stops = stopbook.read_view("stops").sort_values("line")
    assert (stops.unit.tolist(), stops.ended_at.isna().tolist()) == (["felt", None, None], [False, False, True])
    kinds = {str(kind) for name in VIEWS for kind in stopbook.read_view(name).dtypes}
    assert kinds <= {"object", "int64", "Int64", "float64", "bool", "boolean", "datetime64[s]"}


def test_columns_serve_as_a_sample():
    lives = pd.DataFrame({"hours": [10.0, 20, 30, 60], "failed": [True, True, True, False]}, index=[7, 3, 5, 1])
    assert fit(Sample(lives.hours, lives.failed), "exponential").law.mean == pytest.approx(40)
