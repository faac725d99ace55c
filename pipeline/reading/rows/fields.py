"""Which columns are stored with each stop: all but people's names, and those that the plant file drops."""

from collections.abc import Sequence

from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile
from ..columns.traits import holds_full_names, holds_people, share_of
from ..context import ReadContext, shown
from ..text.patterns import matcher


def stored_columns(
    scan: ReadContext, profiles: Sequence[Profile], mapping: ColumnMapping
) -> tuple[list[int], list[int]]:
    """The columns to store, and those left out as people's names."""
    for key in ("drop", "people"):
        for pattern in getattr(scan.settings, key):
            if not any(map(matcher([pattern]), scan.table.header)):
                scan.warn("no_such_column", name=shown(pattern), setting=scan.setting(key))
    dropped, asked = matcher(scan.settings.drop), matcher(scan.settings.people)
    used = {index for columns in mapping.roles.values() for index in columns}
    own = [each for each in profiles if each.sample and each.index not in scan.table.derived and not dropped(each.name)]
    people = [
        each.index for each in own if each.index not in used and not asked(each.name) and _is_personal(scan, each)
    ]
    return [each.index for each in own if each.index not in people], people


def _is_personal(scan: ReadContext, column: Profile) -> bool:
    if column.kind not in ("text", "number"):
        return False
    if holds_people(column):
        return True
    if not column.has("person") or (
        column.has("other_amount", "duration", "note", "category") and not column.has("name", "identifier")
    ):
        return False
    # "Responsible" may hold departments, and "Crew" its members.
    classes = scan.word_classes(column.sample)
    if share_of(column, lambda text: classes[text] != "unknown") > 0.5:
        return False
    if column.has("crew"):
        return holds_full_names(column) and (column.has("name") or len(set(column.sample)) > 6)
    return max(map(len, column.sample)) > 1  # A post, such as B.
