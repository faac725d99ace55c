import json
from pathlib import Path

import pytest

from stopbook import InputError, read_view
from stopbook.pipeline.demo import MILL, write_demo
from stopbook.storage.views import VIEWS

PAPER_MACHINES = [f"PM{number}" for number in range(1, 7)]


@pytest.fixture(scope="module")
def results(demo_folder):
    return json.loads((demo_folder / "published/all/results.json").read_text(encoding="utf-8"))


def test_demo_says_where_its_report_is_and_that_it_is_simulated(demo_folder):
    report = demo_folder / "published/all/report.html"
    assert str(report) in (demo_folder / "printed.txt").read_text()
    assert "simulated" in report.read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("name", PAPER_MACHINES)
def test_fits_recover_the_published_laws(results, name):
    (part,) = MILL[name].mech
    mech = results["analyse"]["machines"][name]["causes"]["mech"]
    for side, law in (("up", part.life), ("down", part.repair)):
        assert mech[side]["law"]["family"] == "lognormal"
        assert mech[side]["law"]["mu"] == pytest.approx(law.mu, abs=0.2)
        assert mech[side]["law"]["sigma"] == pytest.approx(law.sigma, rel=0.12)


def test_ppr_pays_on_what_wears_out_and_nowhere_else(results):
    verdicts = {name: own["ppr_pays"] for name, own in results["plan"]["schedule"]["machines"].items()}
    assert {name for name, verdict in verdicts.items() if verdict == "pays"} == {"Winder", "Coater"}
    assert verdicts["PM1"] == "does_not_pay"


def test_log_shows_that_only_ppr_renews_the_coater(results):
    ageing = results["analyse"]["machines"]["Coater"]["ageing"]
    assert (ageing["clock"], ageing["shape"]) == ("since_ppr", pytest.approx(2.5, rel=0.15))


def test_what_is_planted_is_found_in_misspelt_notes(results):
    found = {
        (each["kind"], each["machine"], (each["problem"] or "").lower()) for each in results["analyse"]["findings"]
    }
    assert {("worse", "Coater", "blade streaks"), ("wear", "Winder", "slitter knives blunt")} <= found
    assert any(kind == "repeats" and "hose" in problem for kind, _, problem in found)
    fix = results["analyse"]["fixes"]["New edge nozzles"]
    assert (fix["verdict"], fix["low"] < 0.25 < fix["high"]) == ("worked", True)


def test_demo_fills_every_view_but_those_of_faults_the_service_and_a_parts_list(demo_copy):
    empty = {view for view in VIEWS if read_view(view).empty}
    assert empty == {"rejected_rows", "stop_history", "corrections", "alerts", "storeroom"}


def test_demo_never_replaces_a_file_that_the_user_changed(demo_copy):
    write_demo(demo_copy, 0, "en")
    Path("plant.toml").write_text("name = 'Mine'")
    with pytest.raises(InputError, match="another folder"):
        write_demo(demo_copy, 0, "en")
    assert Path("plant.toml").read_text() == "name = 'Mine'"
