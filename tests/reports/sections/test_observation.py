from stopbook.reports.sections.data_quality import sources_section
from stopbook.reports.sections.summary.caveats import caveats
from stopbook.reports.sections.summary.period_change import change_finding, headline_tiles

from ..logged import material_of, row, table, words_of


def test_equipment_failures_lead_and_process_stops_stand_beside_them(tmp_path):
    rows = [row("Press", 0, 4), row("Press", 100, 4), *(row("Press", hour, 0.25, "tech") for hour in range(10, 90, 10))]
    material = material_of(tmp_path, rows)
    tiles = {
        tile.label: " ".join(tile.value.split()) for tile in headline_tiles(material.analysis, material.wording).tiles
    }
    # It ran for 104 - 8 - 2 hours.
    assert tiles["Between equipment failures (MTBF)"] == "47 h"
    assert (tiles["To repair (MTTR)"], tiles["Between process stops"]) == ("4 h", "11.8 h")
    assert material.results["analyse"]["plant"]["mtbf_hours"] == 9.4


def test_a_stray_date_an_open_ticket_and_a_machine_that_never_stopped_are_told(tmp_path):
    rows = [*(row("Press", 30 * step, 1) for step in range(24)), row("Press", 9000, 1), row("Press", 5, 500)]
    material = material_of(tmp_path, rows, 'register = ["Press", "Spare"]\n[analysis]\nlongest_stop_hours = 100')
    told = [each.text for each in caveats(material, material.wording)]
    assert "1 stop lies far from all other dates, and is left out." in told
    assert "1 stop is longer than longest_stop_hours." in told
    sources = sources_section(material, material.wording)
    assert str(table(sources, "Stops far from all other dates, left out").rows[0][1]) == "2025-01-10 00:00:00"
    assert "all the time that they were observed: Spare." in words_of(sources)


def test_no_ratio_is_given_where_a_gap_in_the_log_could_explain_it(tmp_path):
    hours = [*range(0, 100, 10), *range(4400, 8700, 20)]
    material = material_of(tmp_path, [row("Press", hour, 1) for hour in hours])
    change = change_finding(material.analysis, material.wording)
    assert change.text.endswith("215 equipment failures, after 10.")
    assert "gaps" in change.detail
