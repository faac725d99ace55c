from dataclasses import replace

import numpy as np
import pytest

from stopbook.stats.hypothesis_tests.model_checks import check_process
from stopbook.stats.timeline.fleet import DowntimeLog, MachineOptions, Options, observe
from stopbook.stats.timeline.kpis import summed, tally
from stopbook.stats.timeline.up_down_times import process_of

from ..logs import at, stops, values

YEAR = 8760


def failing(hours, repair_hours=1.0):
    return stops(*[(hour, hour + repair_hours, "mech") for hour in hours])


def figures(line):
    return tally(line, np.array([line.first, line.last + 1])).figures()


def spans(fleet):
    return {name: ((line.first - at(0)) / 3600, (line.last - at(0)) / 3600) for name, line in fleet.timelines.items()}


def test_reliable_fleet_shows_its_true_mtbf_once_every_machine_is_counted():
    rng = np.random.default_rng(0)
    machines = {f"P{n}": failing(np.rint(rng.uniform(0, 2 * YEAR, rng.poisson(0.8)))) for n in range(800)}
    fleet = observe(DowntimeLog(machines), Options())
    found = summed([figures(line) for line in fleet.timelines.values()], timed=True)
    assert found.mtbf_hours == pytest.approx(2 * YEAR / 0.8, rel=0.08)


def test_machine_is_watched_from_the_start_of_its_own_source():
    def of_second_source(rows):
        return replace(rows, source=rows.source + 1)

    machines = {"A": failing([0, 90]), "B": of_second_source(failing([50])), "C": of_second_source(failing([70]))}
    fleet = observe(DowntimeLog(machines | {"D": stops()}), Options())
    assert spans(fleet) == {"A": (0, 91), "B": (50, 91), "C": (50, 91), "D": (0, 91)}


@pytest.mark.parametrize(("step", "last"), [(10, 20 + 168), (400, 1200)])
def test_far_end_is_cut_a_week_or_the_longest_silence_after_the_last_start(step, last):
    fleet = observe(DowntimeLog({"A": failing([0, step]), "B": stops((2 * step, YEAR, "mech"))}), Options())
    assert spans(fleet) == {"A": (0, last), "B": (0, last)}
    assert values(process_of(fleet.timelines["B"], "mech").down) == [f"{last - 2 * step}+"]


@pytest.mark.parametrize(
    ("far", "left_out"),
    [
        ([YEAR], 1),
        ([-YEAR, YEAR], 2),
        ([YEAR, 5 * YEAR, 5 * YEAR + 9], 3),
        ([YEAR + n for n in range(4)], 0),
        ([2500], 0),
    ],
)
def test_few_stops_far_from_all_others_are_left_out(far, left_out):
    fleet = observe(DowntimeLog({"A": failing([*range(0, 600, 24), *far])}), Options())
    assert sum(map(len, fleet.strays.values())) == left_out
    assert (spans(fleet)["A"] == (0, 577)) == bool(left_out)


def test_far_stop_stays_in_a_short_log_a_sparse_log_or_the_dates_given():
    assert not observe(DowntimeLog({"A": failing([*range(18), YEAR])}), Options()).strays
    assert not observe(DowntimeLog({"A": failing([*range(-30_000, 1, 1000), 2900])}), Options()).strays
    log = DowntimeLog({"A": failing([5, YEAR]), "B": failing(range(0, 600, 24))})
    fleet = observe(log, Options(machines={"A": MachineOptions(observed_until=at(YEAR + 9))}))
    assert (fleet.strays, fleet.retired, spans(fleet)) == ({}, set(), {"A": (0, YEAR + 9), "B": (0, 577)})


def test_machine_with_a_long_opening_silence_is_observed_from_its_first_stop():
    machines = {"A": failing(range(100, 200, 10)), "few": failing(range(110, 200, 10)), "B": failing([0])}
    fleet = observe(DowntimeLog(machines | {"one_repair": failing(range(100, 110))}), Options())
    assert (fleet.started_late, spans(fleet)["A"], spans(fleet)["few"]) == ({"A"}, (100, 191), (0, 191))
    assert not fleet.retired


def test_first_life_is_known_only_where_the_machine_was_installed():
    log = DowntimeLog({"A": failing([40, 100]), "never": stops()})
    for installed, lives, unfailed in ((False, ["59"], []), (True, ["50", "59"], ["111+"])):
        own = MachineOptions(observed_from=at(-10), installed=installed)
        lines = observe(log, Options(machines={"A": own, "never": own})).timelines
        process = process_of(lines["A"], "mech")
        assert (values(process.up), values(process.all_runs)) == (lives, ["50", "59"])
        assert process.since_ppr_hours == (109 if installed else None)
        assert values(process_of(lines["never"], "mech").up) == unfailed


def test_machine_installed_after_the_log_is_not_observed():
    options = Options(machines={"new": MachineOptions(observed_from=at(999), installed=True)})
    fleet = observe(DowntimeLog({"A": failing([0, 9]), "new": stops()}), options)
    assert (list(fleet.timelines), fleet.ends_at) == (["A"], at(10))


def test_quiet_time_before_the_first_failure_belongs_to_the_trend():
    log = DowntimeLog({"A": failing([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478], repair_hours=0)})
    own = MachineOptions(observed_from=at(0), observed_until=at(1500))
    checks = check_process(process_of(observe(log, Options(machines={"A": own})).timelines["A"], "mech"), None)
    assert checks.trend.laplace.statistic == pytest.approx(-1.327, abs=5e-4)


def test_plant_wide_stop_stops_every_machine_and_closes_no_open_stop():
    machines = {"A": failing([0, 30]), "B": stops((5, None, "mech")), "C": stops()}
    fleet = observe(DowntimeLog(machines, plant_wide=stops((10, 14, "other"))), Options())
    assert [figures(line).hours["other"] for line in fleet.timelines.values()] == [4, 4, 4]
    assert figures(fleet.timelines["B"]).failed_hours == 22
