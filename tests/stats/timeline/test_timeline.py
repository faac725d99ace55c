from datetime import date

import numpy as np
import pytest

from stopbook.stats.timeline.coverage import gaps_in_log, unworked_time
from stopbook.stats.timeline.fleet import DowntimeLog, MachineOptions, Options, observe
from stopbook.stats.timeline.kpis import row_shares, tally
from stopbook.stats.timeline.stops import CAUSES
from stopbook.stats.timeline.up_down_times import SAMPLED, part_process, process_of
from stopbook.stats.timeline.working_time import WorkingWeek, moment_of, working_clock

from ..logs import at, stops, timeline, values

WEEKDAYS_6_TO_22 = WorkingWeek(frozenset(range(5)), 6 * 3600, 22 * 3600)


def figures(line, first=-1e4, last=1e5):
    return tally(line, np.array([at(first), at(last)])).figures()


def test_repair_split_at_a_shift_change_is_one_failure():
    assert values(process_of(timeline((22.5, 23, "mech"), (23, 25.25, "mech")), "mech").down) == ["2.75"]


def test_near_stops_join_only_on_request():
    rows = (0, 1, "mech"), (1.25, 2, "mech")
    assert figures(timeline(*rows)).failures == 2
    assert values(process_of(timeline(*rows, join_within_minutes=15), "mech").down) == ["2"]


def test_mech_lives_include_tech_stops_and_leave_out_idle_time():
    line = timeline((0, 8, "ppr"), (10, 11, "tech"), (20, 25, "other"), (30, 32, "mech"), (40, 48, "ppr"))
    assert values(process_of(line, "mech").up) == ["17", "8+"]
    assert values(process_of(line, "tech").up) == ["2", "14+", "8+"]


def test_idle_time_restarts_in_the_published_model():
    line = timeline((0, 8, "ppr"), (20, 25, "other"), (30, 32, "mech"), idle_restarts=True)
    assert values(process_of(line, "mech").up) == ["12+", "5"]


def test_light_ppr_pauses_and_renews_nothing():
    line = timeline((0, 8, "ppr"), (10, 12, "light_ppr"), (20, 21, "mech"), (30, 31, "mech"))
    process = process_of(line, "mech")
    assert values(process.up) == ["10", "9"]
    assert process.ppr_age_hours.tolist() == [0, 10]
    assert (process.since_ppr_hours, figures(line).hours["ppr"], figures(line).stops["ppr"]) == (19, 10, 2)


def test_failure_at_start_up_counts_and_one_inside_ppr_does_not():
    line = timeline((0, 8, "ppr"), (2, 3, "mech"), (8, 9, "mech"))
    assert values(process_of(line, "mech").up) == ["0"]
    assert figures(line).failures == 1


def test_up_time_knows_the_repair_that_ends_it():
    process = process_of(timeline((0, 1, "mech"), (5, None, "mech"), (9, 12, "mech"), (20, 21, "ppr")), "mech")
    assert (values(process.up), values(process.down)) == (["4", "4", "8+"], ["1", "3"])
    assert process.following_down.tolist() == [-1, 1, -1]


def test_latest_stop_with_no_end_lasts_to_the_end_of_the_whole_log():
    log = DowntimeLog({"A": stops((0, 2, "mech"), (10, None, "mech")), "B": stops((29, 30, "mech"))})
    assert values(process_of(observe(log, Options()).timelines["A"], "mech").down) == ["2", "20+"]


def test_log_with_no_durations_has_no_availability():
    line = timeline((0, None, "mech"), (10, None, "mech"), timed=False)
    found = figures(line)
    assert (found.availability, found.mttr_hours, found.mtbf_hours) == (None, None, 5)
    assert len(process_of(line, "mech").down) == 0


def test_stops_with_only_a_date_are_spread_over_it_in_file_order():
    line = timeline((24, 28, "tech"), (24, 26, "mech"), (0, 2, "mech"), date_only=True)
    assert line.stops.start.tolist() == [at(11), at(30), at(40)]
    assert process_of(line, "mech").up.resolution == 24


def test_stops_with_only_a_date_fall_in_working_hours():
    line = timeline((0, 2, "mech"), (0, 2, "mech"), date_only=True, week=WEEKDAYS_6_TO_22)
    assert line.stops.start.tolist() == [at(10), at(16)]


def test_nights_and_weekends_are_no_time_and_a_ppr_there_still_renews():
    line = timeline((4 * 24 + 20, 4 * 24 + 21, "mech"), (130, 140, "ppr"), (176, 177, "mech"), week=WEEKDAYS_6_TO_22)
    assert values(process_of(line, "mech").up) == ["1+", "2"]
    assert (figures(line).observed_hours, figures(line).hours["ppr"]) == (5, 0)


def test_night_shift_keeps_its_length_across_a_clock_change():
    first, last = (moment_of(date(2025, 3, day), "Europe/Berlin") for day in (29, 31))
    saturday_night = WorkingWeek(frozenset({5}), 22 * 3600, 6 * 3600)
    assert working_clock(saturday_night, "Europe/Berlin", first, last).hours_between(first, last) == 7


def test_long_silences_are_cut_out_without_joining_their_neighbours():
    line = timeline((0, 1, "mech"), (3, 4, "mech"), (50, 51, "mech"), (54, 55, "mech"), unlogged_after_hours=10)
    assert (figures(line).observed_hours, figures(line).failures) == (9, 4)


def test_life_across_a_silence_is_censored_where_it_begins_and_still_belongs_to_the_trend():
    rows = (0, 1, "mech"), (4, 5, "tech"), (50, 51, "tech"), (53, 54, "mech"), (60, 61, "mech")
    process = process_of(timeline(*rows, unlogged_after_hours=10), "mech")
    assert (values(process.up), values(process.all_runs)) == (["4+", "6"], ["7", "6"])
    assert (process.start_age_hours.tolist(), process.following_down.tolist()) == ([0, 7], [-1, 2])


def test_open_stop_gains_no_hours_in_a_silence():
    log = DowntimeLog({"A": stops((0, None, "mech")), "B": stops((2, 3, "mech"), (50, 51, "mech"))})
    line = observe(log, Options(unlogged_after_hours=10)).timelines["A"]
    assert (figures(line).observed_hours, figures(line).failed_hours) == (4, 4)
    assert (values(process_of(line, "mech").down), row_shares(line, at(0), at(99))[0].tolist()) == (["4+"], [4])


@pytest.mark.parametrize("pause", ["other", "light_ppr"])
def test_breakdown_that_outlasts_a_lunch_stop_counts_from_its_end(pause):
    line = timeline((0, 1, "mech"), (12, 13, pause), (12.5, 15, "mech"), (20, 22, pause), (21, 22, "mech"))
    process = process_of(line, "mech")
    assert (values(process.up), values(process.down)) == (["11", "5+"], ["1", "2"])
    assert (figures(line).failures, process.down_began_at.tolist()) == (2, [at(0), at(13)])


def test_stop_moved_out_of_idle_time_and_into_ppr_does_not_count():
    assert figures(timeline((12, 13, "other"), (12.5, 16, "mech"), (13, 14, "ppr"))).failures == 0


def test_stops_that_only_closed_hours_part_stay_two():
    line = timeline((116, 118, "mech"), (130, 131, "mech"), (174, 177, "mech"), week=WEEKDAYS_6_TO_22)
    assert values(process_of(line, "mech").down) == ["2", "0", "3"]
    hours, opens = row_shares(line, at(0), at(200))
    assert (hours.tolist(), opens.all()) == ([2, 0, 3], True)


def test_repair_of_unknown_length_is_left_out_of_the_mttr():
    found = figures(timeline((0, 4, "mech"), (9, None, "mech"), (20, 21, "tech"), (30, 34, "mech")))
    assert (found.failures, found.mttr_hours, found.mech_mttr_hours, found.tech_mttr_hours) == (4, 3, 4, 1)
    assert (found.mtbf_hours, found.mech_mtbf_hours, found.tech_mtbf_hours) == (25 / 4, 25 / 3, 25)


def test_ticket_left_open_counts_with_no_length():
    rows = (0, 500, "mech"), (10, 12, "mech"), (30, 400, "mech")
    assert figures(timeline(*rows)).failures == 1
    found = figures(timeline(*rows, longest_stop_hours=100))
    assert (found.failures, found.failed_hours, found.mttr_hours, found.observed_hours) == (3, 2, 2, 30)


def test_stop_with_no_end_does_not_go_on_beyond_the_longest_stop():
    log = DowntimeLog({"A": stops((0, None, "mech")), "B": stops((149, 150, "mech"))})
    assert figures(observe(log, Options(longest_stop_hours=100)).timelines["A"]).failed_hours == 0


def test_week_may_have_several_spans_a_day_and_differ_by_day():
    hour = 3600
    week = WorkingWeek(spans=((0, 6 * hour, 12 * hour), (0, 13 * hour, 17 * hour), (6, 22 * hour, 7 * hour)))
    assert working_clock(week, None, at(0), at(168)).hours_between(at(0), at(168)) == 18
    assert week.worked_share == 18 / 168


def test_unit_is_renewed_by_its_own_ppr_and_paused_by_all_other_stops():
    rows = (0, 2, "ppr"), (5, 6, "mech", 1), (8, 9, "tech"), (12, 13, "mech", 0), (15, 17, "ppr", 1), (20, 22, "ppr", 0)
    line = timeline(*rows)
    assert values(part_process(line, line.stops.unit == 0, 0).up) == ["8", "5+"]
    assert values(part_process(line, line.stops.unit == 1, 1).up) == ["3", "7+", "3+"]


def test_long_silent_machine_is_retired_unless_the_plant_file_says_otherwise():
    log = DowntimeLog({"A": stops(*[(10 * n, 10 * n + 1, "mech") for n in range(10)]), "B": stops((200, 201, "mech"))})
    fleet = observe(log, Options())
    assert (fleet.retired, fleet.timelines["A"].last) == ({"A"}, at(91))
    fleet = observe(log, Options(machines={"A": MachineOptions(observed_from=at(-9), observed_until=at(201))}))
    assert (fleet.retired, figures(fleet.timelines["A"]).observed_hours) == (set(), 210)


def test_stop_across_a_period_edge_gives_each_side_its_minutes_and_counts_once():
    line = timeline((0, 1, "mech"), (22.5, 25.25, "mech"), (40, 41, "mech"))
    found = tally(line, np.array([at(12), at(24), at(36)]))
    assert [(found.figures(n).failed_hours, found.figures(n).failures) for n in (0, 1)] == [(1.5, 1), (1.25, 0)]
    assert values(process_of(line.until(at(24)), "mech").down) == ["1", "1.5+"]


def moved_out_of_idle_time(rows):
    joined = []
    for start, end, name in sorted(rows, key=lambda row: (row[2], row[0])):
        if joined and joined[-1][2] == name and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end, name])
    for stop in joined:
        for start, end, name in joined:
            if name == "other" and stop[2] not in ("other", "ppr") and start <= stop[0] < end < stop[1]:
                stop[0] = end
    return joined


def hour_by_hour(rows, cause, idle_restarts):
    """The up times and the hours of a class, by walking the log an hour at a time."""
    depth, last = CAUSES.index(cause), max(row[1] for row in rows)
    rows = moved_out_of_idle_time(rows)

    def covers(hour, classes):
        return any(start <= hour < end and name in classes for start, end, name in rows)

    restarting = set(CAUSES[: depth + 1]) - (set() if idle_restarts or cause == "other" else {"other"})
    ups, age = [], None
    for hour in range(last + 1):
        begins = {name for start, _, name in rows if start == hour and name in restarting}
        continues = any(start < hour <= end and name == cause for start, end, name in rows)
        if cause in begins and not continues and not covers(hour, CAUSES[:depth]) and age is not None:
            ups.append(f"{age}")
        elif (begins or hour == last) and age:
            ups.append(f"{age}+")
        if begins:
            age = 0
        if age is not None and not covers(hour, CAUSES[: depth + 1]):
            age += 1
    return ups, sum(covers(hour, [cause]) and not covers(hour, CAUSES[:depth]) for hour in range(last))


@pytest.mark.parametrize("idle_restarts", [False, True])
def test_random_logs_match_a_walk_hour_by_hour(idle_restarts):
    rng = np.random.default_rng(1)
    for _ in range(150):
        starts = rng.integers(0, 60, 14).tolist()
        rows = [(start, start + int(rng.integers(0, 5)), str(rng.choice(CAUSES))) for start in starts]
        line = timeline(*rows, idle_restarts=idle_restarts)
        for cause in SAMPLED:
            ups, hours = hour_by_hour(rows, cause, idle_restarts)
            assert (values(process_of(line, cause).up), figures(line).hours[cause]) == (ups, hours), rows


def test_rows_share_out_exactly_the_hours_and_stops_of_a_period():
    rng = np.random.default_rng(2)
    for _ in range(50):
        rows = [(start, start + rng.integers(0, 9), str(rng.choice(CAUSES))) for start in rng.integers(0, 99, 30)]
        line = timeline(*rows, join_within_minutes=60)
        hours, opens = row_shares(line, at(20), at(70))
        expected = figures(line, 20, 70)
        assert np.bincount(line.stops.cause, hours, 5).tolist() == list(expected.hours.values())
        assert np.bincount(line.stops.cause, opens, 5).tolist() == list(expected.stops.values())


def fleet_failing_at(hours, **options):
    return observe(DowntimeLog({"A": stops(*[(hour, hour + 0.1, "mech") for hour in hours])}), Options(**options))


def test_stops_that_avoid_nights_and_weekends_are_noticed():
    hours = np.random.default_rng(3).uniform(0, 24 * 7 * 20, 600)
    in_shift = hours[(hours % 24 > 6) & (hours % 24 < 18) & (hours % 168 < 120)]
    assert unworked_time(fleet_failing_at(hours), Options()) == ()
    assert unworked_time(fleet_failing_at(in_shift), Options()) == ("nights", "weekends")
    assert unworked_time(fleet_failing_at(in_shift), Options(week=WEEKDAYS_6_TO_22)) == ()


def test_missing_month_is_a_gap():
    hours = np.random.default_rng(4).uniform(0, 8000, 600)
    assert gaps_in_log(fleet_failing_at(hours), None) == ()
    (gap,) = gaps_in_log(fleet_failing_at(hours[(hours < 744) | (hours > 1440)]), None)
    assert (gap.began_at.month, gap.ended_at.month) == (1, 3)
