"""Small made-up logs whose totals can be worked out by hand."""

import csv
import io
from datetime import datetime, timedelta

HEADER = ("Machine", "Start", "End", "Reason", "Note", "Shift", "Machine stopped")
KINDS = (
    ("PM1", "Q17", "amber spot north", 2.0),
    ("PM-1", "Q17", "amber spot south", 1.0),
    ("P-101A", "Q23", "grey streak", 0.5),
    ("P-101B", "Q31", "grey streak", 0.25),
)


def text_of(rows, header=HEADER):
    written = io.StringIO()
    csv.writer(written).writerows([header, *rows])
    return written.getvalue()


def coded_rows(days=40, stopped="yes", hour=8, kinds=KINDS):
    """One stop of each kind on each day from 2025-01-01 on, three hours apart."""
    rows = []
    for day in range(days):
        for place, (machine, reason, note, hours) in enumerate(kinds):
            start = datetime(2025, 1, 1, hour) + timedelta(days=day, hours=3 * place)
            shift = "Night" if day % 4 == 0 else "Day"
            rows.append((machine, start, start + timedelta(hours=hours), reason, f"{note} {day}", shift, stopped))
    return rows
