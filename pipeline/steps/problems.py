"""Keeping each stored stop's problem up to date with the log and the plant file."""

from collections.abc import Mapping, Sequence
from functools import partial

from ...storage.corrections.overlay import rename_problems
from ...storage.database import Database
from ...storage.problems import class_problems, load_texts, save_problems
from ...storage.state import data_version, get_state, set_state
from ...version import __version__
from ..job import digest_of
from ..problems.assign import Assignment, assign_problems
from ..problems.free_text import Definitions
from ..problems.settings import problem_matcher
from ..reading.causes import given_class
from ..reading.settings import CauseClass
from ..reading.text.patterns import literal
from ..reading.text.spelling import fold

_STATE = "problems"
_ROWS_TO_KEEP = 20
"""A problem of this size keeps its name and words as the log grows, so that reports can be compared."""

Patterns = Mapping[str, Sequence[str]]
Causes = Mapping[CauseClass, Sequence[str]]
_NO_CAUSES: Causes = {}


def update_problems(database: Database, patterns: Patterns, causes: Causes = _NO_CAUSES) -> None:
    """Give every stop its problem and each problem any class, unless neither stops nor settings have changed."""
    with database.reading():
        state, version = get_state(database, _STATE) or {}, data_version(database)
        if state.get("key") == _key(version, patterns, causes):
            return
        stops = load_texts(database)
    # A new class or a correction changes no text, and grouping the notes again would take seconds.
    texts = digest_of(__version__, list(patterns.items()), len(stops), stops.hash_rows().sum())
    kept, found = [(name, tuple(words)) for name, words in state.get("kept", ())], None
    if state.get("texts") != texts:
        found = assign_problems(stops, patterns, kept)
        kept = _worth_keeping(found, patterns)
    with database.writing():
        unchanged = data_version(database) == version
        if found:
            save_problems(database, found.problems.select(stops["stop_id"], "problem"))
        class_problems(database, given_class(causes))
        rename_problems(database, partial(_renamed, patterns))
        keys = {"key": _key(data_version(database), patterns, causes), "texts": texts} if unchanged else {}
        set_state(database, _STATE, keys | {"kept": kept})


def _renamed(patterns: Patterns, name: str) -> str:
    """A corrected stop's problem was chosen on purpose, so only a pattern that is its very name moves it."""
    spelled = fold(literal(name))
    owners = (problem for problem, each in patterns.items() if spelled in map(fold, (literal(problem), *each)))
    return name if name in patterns else next(owners, name)


def _key(version: int, patterns: Patterns, causes: Causes) -> str:
    return digest_of(__version__, version, list(patterns.items()), list(causes.items()))


def _worth_keeping(found: Assignment, patterns: Patterns) -> Definitions:
    """Down to the last problem that is large or that the plant file names: those before it claim their notes first."""
    is_named = problem_matcher([pattern for each in patterns.values() for pattern in each])
    rows, definitions = found.text.rows, found.text.definitions
    definitions = [(name, words) for name, words in definitions if rows[name]]
    firsts = {name: place for place, (name, _) in reversed(list(enumerate(definitions)))}
    last = max((place for name, place in firsts.items() if rows[name] >= _ROWS_TO_KEEP or is_named(name)), default=-1)
    return definitions[: last + 1]
