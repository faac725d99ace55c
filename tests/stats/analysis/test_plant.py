from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stopbook.stats.analysis.machine import analyse_batch, in_batches
from stopbook.stats.analysis.plant import analyse_plant
from stopbook.stats.timeline.fleet import DowntimeLog, MachineOptions, Options, observe

from ..logs import at, stops


def analysed(machines, /, **options):
    log, options = DowntimeLog(machines, reasons=(None,)), Options(**options)
    fleet = observe(log, options)
    found = [each for batch in in_batches(fleet, (), options, None) for each in analyse_batch(batch)]
    return analyse_plant(found, fleet, log, options, None)


def truck(lives_km, km_per_hour):
    """Each life is driven at its own speed, and followed by a repair of an hour."""
    starts = np.cumsum(lives_km / km_per_hour + 1)
    return replace(stops(*[(start, start + 1, "mech") for start in starts]), meter=50_000 + np.cumsum(lives_km))


LIVES = np.rint(8000 * np.random.default_rng(0).weibull(3, 60))


def test_law_is_in_kilometres_and_the_failure_model_in_hours_at_the_recent_rate():
    speeds = np.where(np.arange(60) < 45, np.random.default_rng(1).uniform(3, 60, 60), 20)
    machine = analysed({"A": truck(LIVES, speeds)}, meter_unit="km").machines["A"]
    lives, (shape, _, scale) = machine.sampled("mech").up, stats.weibull_min.fit(LIVES[1:], floc=0)
    assert lives.study.fits["weibull"].law.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert (lives.meter.unit, lives.meter.per_hour) == ("km", pytest.approx(20, rel=1e-4))
    assert machine.ageing.life.mean == pytest.approx(LIVES[1:].mean() / 20, rel=0.01)
    assert (machine.meter.per_day, machine.meter.reading) == (pytest.approx(480, rel=0.01), 50_000 + LIVES.sum())
    assert machine.figures.mtbf_hours == pytest.approx((LIVES / speeds)[1:].sum() / 60, rel=1e-4)


def test_group_pools_by_the_meter_and_lends_its_law_at_each_member_s_rate():
    machines = {"fast": truck(LIVES[:57], 40.0), "slow": truck(LIVES[57:], 2.0), "new": stops()}
    analysis = analysed(machines, groups={"trucks": tuple(machines)})
    pooled = analysis.groups["trucks"].sampled("mech").up
    assert sorted(pooled.study.sample.hours[pooled.study.sample.complete]) == sorted([*LIVES[1:57], *LIVES[58:]])
    assert analysis.machines["slow"].ageing.life.mean == pytest.approx(pooled.study.mean_hours / 2, rel=1e-3)
    assert analysis.machines["new"].ageing.life.mean == pytest.approx(pooled.study.mean_hours / 21, rel=1e-3)


def test_first_lives_of_new_machines_give_their_group_a_law():
    hours = LIVES[:12]
    machines = {f"F{n}": stops((life, life + 2, "mech")) for n, life in enumerate(hours)}
    own = {
        name: MachineOptions(observed_from=at(0), observed_until=int(rows.end[0]), installed=True)
        for name, rows in machines.items()
    }
    study = analysed(machines, machines=own, groups={"fans": tuple(machines)}).groups["fans"].sampled("mech").up.study
    assert study.fits["weibull"].law.shape == pytest.approx(stats.weibull_min.fit(hours, floc=0)[0], rel=1e-3)


@pytest.mark.parametrize("joined_at", [0, 6000])
def test_many_machines_that_first_appear_late_are_noticed(joined_at):
    rng = np.random.default_rng(2)
    hours = {f"P{n}": rng.uniform(joined_at * (n % 2), 9000, 3) for n in range(60)}
    caveats = analysed({name: stops(*[(h, h + 1, "mech") for h in each]) for name, each in hours.items()}).caveats
    assert len(caveats.appear_late) >= 30 if joined_at else not caveats.appear_late


@pytest.mark.parametrize(("since", "noticed"), [(-200, ()), (-50_000, ("A",))])
def test_watch_that_begins_long_before_the_log_is_noticed(since, noticed):
    rows = stops(*[(300 * n, 300 * n + 1, "mech") for n in range(6)])
    own = MachineOptions(observed_from=at(since), installed=True)
    assert analysed({"A": rows}, machines={"A": own}).caveats.watched_beyond_log == noticed
