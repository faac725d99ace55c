from pathlib import Path

import pytest

from stopbook.errors import InputError
from stopbook.pipeline.config.load import parse_plant, read_plant_text
from stopbook.stats.timeline.working_time import WorkingWeek


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('timezon = "UTC"', "unknown key `timezon`. Did you mean `timezone`?"),
        ("[machines.PM1]\nppr_hour = 8", "unknown key `machines.PM1.ppr_hour`. Did you mean `ppr_hours`?"),
        ("[machines.A.working_hours]\nform = '06:00'", "Did you mean `from`?"),
        ("[machines.A.units.b]\nlive = 1", "Did you mean `life`?"),
        ("[log.columns]\nstrat = 'T0'", "Did you mean `start`?"),
        ("[causes]\nmeck = ['x']", "Did you mean `mech`?"),
        ("[blocks.a]\nlife = { from_log = 'A', units = 'b' }", "Did you mean `unit`?"),
        ("[schedule]\ncurrency = 'EUR'", "`currency` belongs at the top of the file"),
        ("[machines.A]\nppr_hours = -1", "`machines.A.ppr_hours`: should be greater than 0, not -1."),
        ("[machines.A]\nppr_hours = nan", "`machines.A.ppr_hours`"),
        ("[machines.A]\nppr_hours = true", "`machines.A.ppr_hours`"),
        ("[machines.A]\nlife = { family = 'weibull', shape = 2 }", "takes shape and scale, not shape"),
        ("[machines.A]\nlife = { family = 'weibull', shape = 0, scale = 1 }", "positive shape"),
        ("[machines.A]\nobserved_from = 2026-02-01\nobserved_until = 2026-01-01", "must come after"),
        ("[working_hours]\nfrom = '25:00'", "`working_hours.from`: write a time of day"),
        ("[working_hours]\ndays = ['mon', 'tus']", "`working_hours.days[2]`"),
        ("[replacements.a]\npolicy = 'age'", "`replacements.a` needs the key `life`"),
        ("[service]\ningest = 'hourly'", "`service.ingest`"),
        ("[service.mail]\nhost = 'h'\nfrom = 'a@b.c'\nto = \"x@y.z\\nBcc: q@y.z\"", "no mail address"),
        ("name = Mill", "line 1"),
    ],
)
def test_fault_is_named_with_its_remedy(text, said):
    with pytest.raises(InputError) as raised:
        parse_plant(text, Path(), "p.toml")
    assert str(raised.value).startswith("p.toml")
    assert said in str(raised.value)


def test_times_and_dates_may_be_quoted_or_bare():
    quoted = (
        "[machines.A]\nobserved_from = '2026-01-01 06:00'\nobserved_until = '2026-01-01'\nworking_hours.from = '6:30'"
    )
    bare = (
        "[machines.A]\nobserved_from = 2026-01-01T06:00:00\nobserved_until = 2026-01-01\nworking_hours.from = 06:30:00"
    )
    for text in (quoted, bare):
        machine = parse_plant(text, Path()).machines["A"]
        first, last = machine.observed("Europe/Helsinki")
        assert (last - first, machine.working_hours.week) == (18 * 3600, WorkingWeek(from_seconds=23400))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_file_is_read_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes('name = "Сегежа"\r\n'.encode(encoding))
    assert parse_plant(read_plant_text(tmp_path / "p.toml"), tmp_path).name == "Сегежа"


def test_code_page_is_refused_and_not_guessed(tmp_path):
    (tmp_path / "p.toml").write_bytes('\nname = "Сегежа"'.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_plant_text(tmp_path / "p.toml")
