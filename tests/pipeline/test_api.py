import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import stopbook as package
from stopbook.stats import (
    Exponential,
    Histories,
    Sample,
    Weibull,
    fit,
    kaplan_meier,
    mean_cumulative_function,
    repair_models,
    trend,
)

NAME = "<b>Press</b> $1$"
SEALS = Sample([410, 560, 700, 820, 950, 1000], list("FFFFFS"), quantity=[1, 1, 2, 2, 3, 6])
PUMPS = Histories(list("AAAABBB"), [900, 1500, 1800, 2000, 1200, 1700, 1900], list("FFFEFFE"))


@pytest.fixture
def log():
    starts = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.random.default_rng(0).integers(20, 200, 30).cumsum(), "h")
    return pd.DataFrame({"machine": NAME, "start": starts, "minutes": 45, "reason": "Bearing failure"})


def test_the_functions_give_what_the_commands_print(stopbook, log):
    ran = package.run(log, out="reports")
    assert ran["ingest"]["added"] == 30
    assert ran.keys() == stopbook("report", "--json").json.keys()
    assert ran["analyse"] == package.analyse() == stopbook("analyse", "--json").json
    assert package.plan() == stopbook("plan", "--json").json
    for shown in (ran._repr_html_(), package.analyse()._repr_html_()):
        assert "&lt;b&gt;Press" in shown
        assert "<b>" not in shown
        assert "$1$" not in shown


def test_several_files_are_stored_together(stopbook, log):
    log[:10].to_csv("a.csv", index=False)
    log[10:].to_csv("b.csv", index=False)
    assert package.ingest(["a.csv", "b.csv"]).added == 30


def test_a_study_that_cannot_be_done_warns_at_the_callers_line(stopbook, tmp_path):
    study = 'policy = "age"\nreplacement_cost = 1\nfailure_cost = 5\nlife = '
    laws = {"seal": '{ from_log = "Pump" }', "belt": '{ family = "weibull", shape = 2, scale = 1000 }'}
    (tmp_path / "plant.toml").write_text(
        "".join(f"[replacements.{name}]\n{study}{law}\n" for name, law in laws.items())
    )
    with pytest.warns(UserWarning, match="Pump") as caught:
        planned = package.plan()
    assert caught[0].filename == __file__
    alone = package.best_replacement(Weibull(2, 1000), replacement_cost=1, failure_cost=5)
    assert planned["replacements"]["belt"]["interval_hours"] == alone.interval_hours
    with pytest.raises(package.InputError):
        package.analyse()


def test_importing_the_package_loads_no_library():
    code = "import stopbook, stopbook.stats, sys; print({'numpy', 'polars', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_replacement_optimum_has_its_closed_form_and_its_range():
    costs = {"replacement_cost": 1, "failure_cost": 4}
    minimal = package.best_replacement(Weibull(2, 1000), **costs, policy="minimal_repair")
    assert (minimal.interval_hours, minimal.interval_range) == (pytest.approx(500), None)
    assert package.best_replacement(Exponential(100), **costs).interval_hours is None
    fitted = package.best_replacement(fit(SEALS, "weibull"), **costs)
    assert fitted.interval_range[0] < fitted.interval_hours < fitted.interval_range[1] < math.inf
    assert fitted.saving_range[0] < fitted.saving < fitted.saving_range[1]
    with pytest.raises(ValueError, match="positive"):
        package.best_replacement(Exponential(100), replacement_cost=0, failure_cost=4)


def test_the_probability_plot_shows_the_law_as_a_line_of_its_shape():
    found, given = fit(SEALS, "weibull"), Figure().subplots(1, 2)[1]
    assert package.plot(found, given) is given.figure
    line, points = given.lines
    assert np.polyfit(np.log(line.get_xdata()), line.get_ydata(), 1)[0] == pytest.approx(found.law.shape)
    assert list(points.get_xdata()) == [410, 560, 700, 820, 950]
    with pytest.raises(TypeError, match="kaplan_meier"):
        package.plot(SEALS)


def test_results_show_in_a_notebook():
    found = fit(SEALS, "weibull")
    plotted = [found, kaplan_meier(SEALS), mean_cumulative_function(PUMPS)]
    plotted.append(package.best_replacement(found, replacement_cost=1, failure_cost=9))
    assert all(package.plot(each, language="ru")._repr_png_().startswith(b"\x89PNG") for each in plotted)
    assert all("<td>" in each._repr_html_() for each in [*plotted, SEALS, PUMPS, trend(PUMPS), repair_models(PUMPS)])
    assert f"{found.law.shape:.4g}" in found._repr_html_()
    assert Sample(np.arange(1, 10**5))._repr_html_().count("<tr>") < 30
