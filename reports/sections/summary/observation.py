"""What the report says of when machines were observed, and of the rows that this leaves out."""

from collections.abc import Iterator

from ....stats.analysis.results import Analysis
from ...content import Column, Paragraph, Statement, Table
from ...wording import Wording
from ..names import DOZEN, columns, reason_name


def observation_caveats(analysis: Analysis, say: Wording) -> Iterator[Statement]:
    caveats = analysis.caveats
    counted = {
        "strays": len(caveats.stray_stops),
        "overlong": caveats.overlong_stops,
        "unobserved": caveats.unobserved_stops,
    }
    named = {
        "appear_late": caveats.appear_late,
        "started_late": caveats.started_late,
        "beyond_log": caveats.watched_beyond_log,
        "unusable_meter": [name for name, machine in analysis.machines.items() if machine.unusable_meter],
    }
    found = {key: {"count": count} for key, count in counted.items() if count}
    found |= {key: {"count": len(names), "names": say.machines(names, 3)} for key, names in named.items() if names}
    for key, values in found.items():
        yield Statement(say(f"observation.{key}", **values), say(f"observation.{key}_detail", **values), "warning")


def observation_details(analysis: Analysis, say: Wording) -> Iterator[Table | Paragraph]:
    machine = Column(say("common.machine"))
    rows = [(stop.machine, stop.start, reason_name(stop.reason, say)) for stop in analysis.caveats.stray_stops]
    heads = [machine, *columns(say, "sources", start="moment"), *columns(say, "downtime", reason="text")]
    yield Table(say("observation.table.strays"), heads, rows, limit=DOZEN)

    rows = [(name, analysis.machines[name].observed_from) for name in analysis.caveats.started_late]
    yield Table(
        say("observation.table.started_late"), [machine, *columns(say, "downtime", first="date")], rows, limit=6
    )

    if unstopped := [name for name, each in analysis.machines.items() if not any(each.history.stops.values())]:
        yield Paragraph(say("observation.never_stopped", names=say.names(unstopped, DOZEN)))
