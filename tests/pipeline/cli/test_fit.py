import io

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats

COSTS = "--replacement-cost", 100, "--failure-cost", 900


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return path


@pytest.fixture
def lives():
    return np.round(1000 * np.random.default_rng(1).weibull(3.0, 60), 1)


@pytest.fixture
def table(tmp_path, lives):
    return write(tmp_path / "seals.csv", "hours,status", [(min(x, 1100), "F" if x < 1100 else "S") for x in lives])


@pytest.fixture
def histories(tmp_path):
    """Simulated minimal repairs of a wearing system."""
    ages = 500 * np.random.default_rng(2).standard_exponential((12, 40)).cumsum(axis=1) ** (1 / 2.5)
    rows = [(name, round(age, 1), "failure") for name, own in enumerate(ages) for age in own[own < 1200]]
    return write(tmp_path / "pumps.csv", "system,hours,event", rows + [(name, 1200, "end") for name in range(12)])


def pages(found):
    with open(found["report"]["pdf"], "rb") as file:
        return [page.extract_text() for page in PdfReader(io.BytesIO(file.read())).pages]


def test_the_figures_agree_with_scipy_and_need_no_database(stopbook, table, lives, tmp_path):
    found = stopbook("fit", table, "--law", "weibull", "--at", 500, "--b-life", 0.1, *COSTS, "--json").json
    censored = stats.CensoredData.right_censored(np.minimum(lives, 1100), lives >= 1100)
    law = stats.weibull_min(*stats.weibull_min.fit(censored, floc=0))
    assert [each["hours"] for each in found["b_lives"]] == pytest.approx(
        law.ppf([0.001, 0.01, 0.05, 0.1, 0.5]), rel=1e-3
    )
    assert found["reliability"][0]["reliability"] == pytest.approx(law.sf(500), rel=1e-3)
    ages = np.arange(1.0, 2000)
    costs = (100 + 800 * law.cdf(ages)) / np.cumsum(law.sf(ages - 0.5))
    assert found["replacement"]["interval_hours"] == pytest.approx(ages[costs.argmin()], abs=1)
    assert found["replacement"]["saving"] == pytest.approx(1 - costs.min() * law.mean() / 900, abs=1e-3)
    assert (found["wear"], found["unit"]) == ("wear_out", "hours")
    assert not list(tmp_path.glob("*.db"))


def test_a_lower_confidence_narrows_the_bounds_however_it_is_written(stopbook, table):
    usual, as_percent, as_share = (
        stopbook("fit", table, "--confidence", level, "--json").json["intervals"]["b10_hours"]
        for level in (95, 80, 0.8)
    )
    assert usual[0] < as_percent[0] < as_percent[1] < usual[1]
    assert as_share == as_percent


@pytest.mark.parametrize(("language", "words"), [("en", "Replace at an age of"), ("ru", "Заменяйте при наработке")])
def test_the_report_is_one_page_in_either_language(stopbook, table, language, words):
    found = stopbook("fit", table, "--at", 300, "--at", 5000, *COSTS, "--language", language, "--json").json
    (page,) = pages(found)
    assert words in page


def test_the_terminal_gives_the_verdict_and_the_ranks_and_tells_how_flags_were_read(stopbook, tmp_path, lives):
    done = stopbook("fit", write(tmp_path / "t.csv", "km,status", [(x, int(i > 5)) for i, x in enumerate(lives)]))
    assert "The failure rate rises with age" in done.out
    assert all(name in done.out for name in ("Weibull (used)", "gamma", "lognormal", "exponential", "B10 life, km"))
    assert '"1" is read as a failure (54 of 60 rows)' in done.err


@pytest.mark.parametrize(
    ("failures", "basis", "family"), [(0, "too_few", None), (2, "too_few", None), (4, "few_failures", "weibull")]
)
def test_few_failures_are_called_few(stopbook, tmp_path, failures, basis, family):
    rows = [(100 * (i + 1), "F" if i < failures else "S") for i in range(10)]
    found = stopbook("fit", write(tmp_path / "t.csv", "hours,status", rows), *COSTS, "--json").json
    assert (found["basis"], found["law"] and found["law"]["family"]) == (basis, family)
    assert "--shape" in found["verdict"][0]
    assert not any(line.startswith("Replace at") for line in found["verdict"])
    if family is None:
        assert found["mean_at_least_hours"] == pytest.approx(2 * 5500 / stats.chi2.ppf(0.95, 2 * failures + 2))


def test_with_no_failure_a_known_shape_gives_only_lower_bounds(stopbook, tmp_path):
    table = write(tmp_path / "t.csv", "cycles,state,qty", [(1000, "S", 22)])
    found = stopbook("fit", table, "--shape", 2, "--confidence", 90, "--at", 1000, "--json").json
    assert found["reliability"] == [
        {"hours": 1000, "reliability": None, "low": pytest.approx(0.1 ** (1 / 22)), "high": 1}
    ]
    assert (found["b10_hours"], found["intervals"]["b10_hours"][1]) == (None, None)


def test_two_ways_of_failing_are_not_passed_off_as_one_law(stopbook, tmp_path, lives):
    mixed = np.concatenate((lives / 40, lives + 3000))[::-1]
    found = stopbook("fit", write(tmp_path / "t.csv", "hours", mixed[:, None]), *COSTS, "--json").json
    assert found["verdict"][0].startswith("No law fits these lives")


def test_histories_give_the_repair_and_the_age_of_renewal(stopbook, histories):
    found = stopbook("fit", histories, "--replacement-cost", 900, "--failure-cost", 100, "--json").json
    shape, scale = (found["repair_models"]["minimal"][name] for name in ("shape", "scale"))
    assert (found["repair_model"], found["trend"]["direction"]) == ("minimal", "worsening")
    assert found["replacement"]["interval_hours"] == pytest.approx(scale * (9 / (shape - 1)) ** (1 / shape), rel=0.02)
    assert len(pages(found)) == 1


def test_a_users_text_stays_text(stopbook, tmp_path, lives):
    table = write(tmp_path / "a&b #1.csv", "<b>hours</b>,<script>x</script>", [(x, "$a$") for x in lives])
    with open(stopbook("fit", table, "--json").json["report"]["html"], encoding="utf-8") as file:
        page = file.read()
    assert "&lt;script&gt;x" in page
    assert "<script>x" not in page
    assert 'href="fit-a%26b%20%231.pdf"' in page


@pytest.mark.parametrize(
    "options",
    [
        ("--confidence", 5),
        ("--shape", "nan"),
        ("--shape", 2, "--law", "gamma"),
        ("--failure-cost", 5),
        ("--at", -1),
        ("--b-life", 100),
        ("--column", "age=hours"),
        ("--where", "status"),
        ("--encoding", "klingon"),
    ],
)
def test_a_bad_option_is_named(stopbook, table, options):
    done = stopbook("fit", table, *options)
    assert (done.status, options[0] in done.err) == (2, True)


def test_ingest_sends_a_table_of_lives_to_fit(stopbook, table):
    done = stopbook("ingest", table)
    assert (done.status, "stopbook fit" in done.err) == (2, True)
