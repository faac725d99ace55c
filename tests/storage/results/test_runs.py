from dataclasses import replace

from stopbook.storage.results import runs
from stopbook.storage.results.runs import (
    RunKey,
    find_run,
    load_analysis,
    load_plan,
    previous_stops,
    save_analysis,
    save_plan,
)

from ..analyses import assert_same, small_plan
from ..logs import ask

KEY = RunKey(1, "settings", 2**70, "all")
SHOWN = "SELECT DISTINCT machine, run_id FROM monthly_kpis ORDER BY machine"


def only(analysis, machine, days_earlier=0, **changes):
    """One machine's analysis, as if of a period that ends earlier."""
    machines = {machine: analysis.machines[machine]}
    return replace(analysis, machines=machines, ends_at=analysis.ends_at - 86400 * days_earlier, **changes)


def with_stops(count):
    plan = small_plan()
    schedule = plan.maintenance.schedule
    machine = replace(schedule.machines["A"], stops=schedule.machines["A"].stops[:count])
    return replace(plan, maintenance=replace(plan.maintenance, schedule=replace(schedule, machines={"A": machine})))


def test_an_analysis_and_its_plan_come_back_whole(db, analysis, monkeypatch):
    monkeypatch.setattr(runs, "_PART_BYTES", 5000)
    run_id = save_analysis(db, KEY, analysis, 'name = "Mill"')
    assert load_plan(db, run_id) is None
    save_plan(db, run_id, small_plan(), "costs", 'name = "Dearer mill"')
    assert find_run(db, KEY) == run_id
    assert_same(analysis, load_analysis(db, run_id))
    assert_same(small_plan(), load_plan(db, run_id, "costs"))
    assert ask(db, "SELECT period, data_ends_at, seed, settings, plan_settings FROM runs") == [
        ("all", "2024-04-01 01:15:00", str(2**70), 'name = "Mill"', 'name = "Dearer mill"')
    ]


def test_results_are_stale_with_another_key_or_version_or_when_damaged(db, analysis, monkeypatch):
    run_id = save_analysis(db, KEY, analysis, "")
    save_plan(db, run_id, small_plan(), "costs")
    for change in ({"data_version": 2}, {"settings_digest": "other"}, {"seed": 1}, {"period": "2024"}):
        assert find_run(db, replace(KEY, **change)) is None
    assert load_plan(db, run_id, "other costs") is None
    with monkeypatch.context() as patch:
        patch.setattr(runs, "__version__", "99")
        assert (find_run(db, KEY), load_analysis(db, run_id), load_plan(db, run_id)) == (None, None, None)
        assert previous_stops(db, run_id)
    with db.writing() as connection:
        connection.exec_driver_sql("UPDATE stored_results SET data = substr(data, 1, 100)")
    assert (load_analysis(db, run_id), load_plan(db, run_id), load_analysis(db, 99)) == (None, None, None)


def test_the_views_show_the_run_with_the_latest_data(db, analysis):
    save_analysis(db, KEY, only(analysis, "A"), "")
    save_analysis(db, RunKey(2, "", 0, "2024-01"), only(analysis, "B", 60), "")
    save_analysis(db, RunKey(2, "", 0, "2023"), replace(analysis, machines={}, ends_at=None), "")
    assert ask(db, SHOWN) == [("A", 1)]
    # An undone import has shortened the log.
    save_analysis(
        db, replace(KEY, data_version=3), only(analysis, "B", 5, log_ends_at=analysis.ends_at - 86400 * 5), ""
    )
    # A slow run that began before that finishes only now.
    save_analysis(db, replace(KEY, data_version=2), only(analysis, "A"), "")
    assert ask(db, SHOWN) == [("B", 4)]
    assert ask(db, "SELECT run_id FROM runs WHERE shown") == [(4,)]


def test_going_back_to_earlier_settings_does_not_leave_the_views_behind(db, analysis):
    save_analysis(db, KEY, analysis, "")
    save_analysis(db, replace(KEY, period="2024"), analysis, "")
    assert find_run(db, KEY) == 1
    assert ask(db, SHOWN) == [("A", 2), ("B", 2)]
    save_analysis(db, replace(KEY, period="2024", settings_digest="other"), only(analysis, "B"), "")
    assert find_run(db, KEY) is None


def test_old_runs_keep_their_records_and_lose_their_bulk(db, analysis, monkeypatch):
    monkeypatch.setattr(runs, "_KEPT_CALENDARS", 2)
    save_plan(db, save_analysis(db, KEY, analysis, ""), with_stops(1))
    for week in range(1, 7):
        save_plan(db, save_analysis(db, replace(KEY, period=f"W{week}"), only(analysis, "B", week), ""), with_stops(1))
    assert ask(db, "SELECT COUNT(*) FROM runs") == [(7,)]
    assert ask(db, "SELECT DISTINCT run_id FROM stored_results ORDER BY run_id") == [(1,), (5,), (6,), (7,)]
    assert ask(db, "SELECT run_id FROM stored_planned_stops ORDER BY run_id") == [(1,), (6,), (7,)]
    assert [find_run(db, replace(KEY, period=period)) for period in ("all", "W1", "W6")] == [1, None, 7]


def test_a_plan_needs_no_log_and_gives_its_stops_to_the_next(db):
    assert previous_stops(db) == ()
    run_id = save_analysis(db, KEY, None, "")
    save_plan(db, run_id, with_stops(1))
    save_plan(db, run_id, small_plan())
    stops = small_plan().maintenance.schedule.machines["A"].stops
    assert len(stops) > 2
    assert previous_stops(db) == tuple((stop.id, "A", stop.start, 4.0, ("felt",)) for stop in stops)
    assert load_analysis(db, run_id) is None


def test_a_plan_for_an_old_period_neither_inherits_nor_displaces_the_calendar(db, analysis):
    def run(period, days_earlier):
        return save_analysis(db, replace(KEY, period=period), only(analysis, "B", days_earlier), "")

    save_plan(db, run("all", 0), with_stops(3))
    january = run("2024-01", 60)
    assert previous_stops(db, january) == ()
    save_plan(db, january, with_stops(1))
    assert len(previous_stops(db, run("2024-02", 30))) == 1
    assert len(previous_stops(db, run("2024", 0))) == 3
    assert ask(db, "SELECT run_id, COUNT(*) FROM planned_stops GROUP BY run_id") == [(1, 3)]
