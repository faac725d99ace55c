"""Whether the stored logs reach the end of a period."""

from datetime import datetime, time

from ...stats.timeline.period import Period
from ...storage.database import Database
from ...storage.imports.history import list_imports
from ..config.schema import Plant


def is_provisional(database: Database, plant: Plant, period: Period | None, log_ends_at: int | None) -> bool:
    """A silent feed looks like a perfect month, so the log, and each of its `[sources]`, must go on past the period."""
    if period is None:
        return False
    if log_ends_at is None or log_ends_at < period.moments(plant.timezone)[1]:
        return True
    end = datetime.combine(period.following.first_day, time())
    reached: dict[str, bool] = {}
    for record in list_imports(database):
        if record.source in plant.sources and record.last_stop_at:
            reached[record.source] = reached.get(record.source, False) or record.last_stop_at >= end
    return len(reached) > 1 and not all(reached.values())
