import json
import math
import struct
import zlib
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

from stopbook.models.maintenance.results import PreviousStop
from stopbook.stats.distributions.parametric import Erlang, Weibull
from stopbook.stats.distributions.sample import Sample
from stopbook.stats.time_zones import zone
from stopbook.storage.results.serialise import Undecodable, decode, encode

from ..analyses import assert_same


def test_every_kind_of_value_comes_back():
    repeated_hour = datetime(2024, 10, 27, 3, 30, fold=1, tzinfo=zone("Europe/Helsinki"))
    result = {
        "numbers": (0.1 + 0.2, 10**30, math.nan, -math.inf, np.float64(1.5), np.int64(2), np.bool_(True), None),
        "texts": ["dict", "\0ж\udcff", {"tuple": [1]}, {3: frozenset({"a"})}],
        "times": (date(2024, 2, 29), datetime(2024, 1, 1, 8), repeated_hour, timedelta(hours=1.5)),
        "arrays": (np.arange(6.0).reshape(2, 3).T, np.array([1, 2, 3], np.int8), np.empty((0, 5)), np.array(2.0)),
        "results": (Erlang(2, 3.0), Sample([1, 2], [True, False], 0.5)),
        "stop": PreviousStop("a", "A", datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=3))), 8.0, ()),
    }
    back = decode(encode(result))
    assert_same(result, back)
    assert back["times"][2].utcoffset() == timedelta(hours=2)
    assert not back["results"][1].hours.flags.writeable


def test_what_stands_in_several_places_is_stored_once():
    sample = Sample(np.arange(1.0, 1001))
    data = encode((sample, Weibull(2, 3), sample, sample.hours))
    first, _, again, hours = decode(data)
    assert len(data) < 9500
    assert first is again
    assert hours is first.hours


def test_damage_anywhere_is_noticed():
    data = encode((Sample([1, 2, 3]), "text"))
    rng = np.random.default_rng(0)
    for place in range(len(data)):
        with pytest.raises(Undecodable):
            decode(data[:place])
        with pytest.raises(Undecodable):
            decode(data[:place] + bytes([data[place] ^ 255]) + data[place + 1 :])
    with pytest.raises(Undecodable):
        decode(rng.bytes(100))


@pytest.mark.parametrize(
    "described",
    [
        ["os", "system", []],
        ["storage.results.runs", "RunKey", ["data_version", "settings_digest", "seed", "period"]],
        ["stats.distributions.parametric", "replace", []],
        ["stats.distributions.parametric", "Gone", []],
        ["stats.gone", "Gone", []],
        ["stats.distributions.parametric", "Weibull", ["scale", "shape"]],
    ],
)
def test_only_todays_result_classes_are_built(described):
    def stored(kind):
        classes, tree = (zlib.compress(json.dumps(each).encode()) for each in ([kind], {"0": [1] * len(kind[2])}))
        return struct.pack("<QQI", len(classes), len(tree), 0) + classes + tree

    assert decode(stored(["stats.distributions.parametric", "Weibull", ["shape", "scale"]])) == Weibull(1, 1)
    with pytest.raises(Undecodable):
        decode(stored(described))


def test_what_is_no_result_is_refused_when_saving():
    @dataclass
    class Stranger:
        size: int

    for value in (Stranger(1), print, np.array(["text"], dtype=object)):
        with pytest.raises(TypeError, match="cannot be part"):
            encode(value)
