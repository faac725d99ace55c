"""Which columns are stored with each stop: all but people's names, and those that the plant file drops."""

from collections.abc import Collection, Sequence

from ..columns.profiles import Profile
from ..context import ReadContext
from ..text.patterns import matcher


def stored_columns(scan: ReadContext, profiles: Sequence[Profile], used: Collection[int]) -> list[int]:
    dropped, asked = matcher(scan.settings.drop), matcher(scan.settings.people)
    return [
        each.index
        for each in profiles
        if each.sample and not dropped(each.name) and (each.index in used or asked(each.name) or not each.has("person"))
    ]
