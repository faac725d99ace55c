"""The class that the built-in vocabulary finds in a text."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from .headers import is_planning_flag, tags_of
from .lexicon import Hit, Lexicon, longest
from .spelling import UNSPACED, tokens_of
from .vocabulary import cell_words, spaced, word_lists

# The class is named early, and a long note would only add chance words.
_LONGEST_TEXT = 400
# "During the changeover": how many tokens may stand between such a word and what it governs.
_ASIDE_REACH = 1
_HEADING = re.compile(r"[^:;,/|]+?(?=[:;,/|]| [-–—] )")
_UNSPACED_LETTER = re.compile(f"[{UNSPACED}]")
_COLUMN_LABEL = re.compile(r"(?:^|(?<=; ))([^:;]{1,60}): ")
_FLAG = re.compile(r"(?:^|(?<=; ))([^:;]{1,60}): (\w{1,5})(?=$|;)")


class Rank(IntEnum):
    """How a class was found, from the surest sign to the least sure. Most are tables of `[causes]` in `words/`."""

    WHOLE = 0
    STATED = 1
    DEPARTMENT = 2
    EVENT = 3
    FAILURE = 4
    WORK = 5
    PARTS = 6
    MAINTENANCE = 7
    NONE = 8


class Clue(NamedTuple):
    """What a text says of its stop. `planned` is None where it says neither that it was nor that it was not."""

    cause: str
    rank: Rank
    planned: bool | None = None


NO_CLUE = Clue("unknown", Rank.NONE)
_RANKS = {rank.name.lower(): rank for rank in Rank} | {"circumstance": Rank.DEPARTMENT}
# A word of failure outweighs these.
_CIRCUMSTANCES = frozenset({"circumstance.other", "circumstance.tech", "department.other", "event.other", "work.other"})
# With a part's name too, it also outweighs these: "Process water pump failure", "Jam sensor broken".
_OF_THE_PROCESS = frozenset({"department.tech", "event.tech"})
_UPKEEP = frozenset({"work.ppr", "work.light_ppr"})
_EQUIPMENT = frozenset({"parts", "machines", "department.mech"})
_SUPPLIES = frozenset({"materials", "tooling", "resources"})
# How many tokens may stand between "no" and what is lacking.
_LACK_REACH = 1
_LONGEST_SMALL_WORD = 3


def reason_clue(reason: str) -> Clue:
    """As `clue_in`, for a reason that may have been joined from several columns."""
    return clue_in(_without_labels(reason))


@lru_cache(maxsize=100_000)
def clue_in(text: str) -> Clue:
    """The surest rank with a word in the text gives the class, and within a rank the word that comes first.

    The bare word "maintenance" leaves the class `unknown`, at the rank `MAINTENANCE`: plants mean either thing by it.
    """
    text = text[:_LONGEST_TEXT]
    tokens = tokens_of(text)
    hits = _lexicon().find(tokens)
    if not hits:
        return NO_CLUE
    if whole := _whole(hits, len(tokens)):
        return Clue(whole, Rank.WHOLE)
    hits = _without_asides([hit for hit in hits if not _is_code(hit, tokens)])
    planned = _planned(hits)
    phrases = longest(hits)
    named = _telling([hit for hit in phrases if _rank(hit) is not None], text)
    if planned is False:
        named = [hit for hit in named if hit.label != "stated.ppr"] or named
    best = min(named, key=lambda hit: (_rank(hit), hit.start), default=None)
    if composed := _composed(phrases, tokens, best):
        return with_plan(composed, planned)
    if best is None:
        flagless = _whole(hits, len(tokens), ("filler", "planned", "unplanned", "negation"))
        return with_plan(Clue(flagless, Rank.WHOLE) if flagless else NO_CLUE, planned)
    kind, _, cause = best.label.partition(".")
    return with_plan(Clue(cause or ("unknown" if kind == "maintenance" else "mech"), _RANKS[kind]), planned)


def with_plan(clue: Clue, planned: bool | None) -> Clue:
    """Unplanned work is a failure, whatever it is called; planned work on equipment is PPR, unless called a repair."""
    cause = clue.cause
    if planned is False and cause in ("ppr", "light_ppr", "unknown"):
        cause = "mech"
    elif planned and (cause == "unknown" or (cause == "mech" and clue.rank != Rank.STATED)):
        cause = "ppr"
    return Clue(cause, clue.rank, planned)


def flag_meaning(header: str, cell: str) -> str | None:
    """`planned` or `unplanned` for a yes or a no under a header such as `Planned`."""
    if not is_planning_flag(header):
        return None
    yes, no = (bool(cell_words(answer).fullmatch(spaced(cell))) for answer in ("yes", "no"))
    if not (yes or no):
        return None
    negative = clue_in(header).planned is False
    return "planned" if yes != negative else "unplanned"


def _without_labels(reason: str) -> str:
    """In `Failure code: X1; Type: X2` the headers say nothing of the cause."""
    if ": " not in reason:
        return reason
    reason = _FLAG.sub(lambda flag: flag_meaning(flag[1], flag[2]) or flag[0], reason)
    return _COLUMN_LABEL.sub(lambda label: "" if tags_of(label[1]) & {"reason", "category"} else label[0], reason)


def _is_code(hit: Hit, tokens: Sequence[str]) -> bool:
    """Two letters beside a number are a name or a time: `PM1`, `3 pm`."""
    word = tokens[hit.start]
    if hit.end - hit.start > 1 or len(word) != 2 or not word.isascii():
        return False
    return any(map(str.isdigit, tokens[max(hit.start - 1, 0) : hit.end + 1]))


def _composed(hits: Sequence[Hit], tokens: Sequence[str], best: Hit | None) -> Clue | None:
    """The class of words that give none alone: what was waited for, changed or wrong. `best` is the surest other."""
    rank = _rank(best) if best else Rank.NONE
    labels = {hit.label for hit in hits}
    equipment = not labels.isdisjoint(_EQUIPMENT)
    if rank is None or rank < Rank.FAILURE:
        return None
    if "materials" in labels and labels & {"failure", "trouble"} and not equipment and _all_known(hits, tokens):
        return Clue("tech", Rank.EVENT)  # "Film torn", but not "Film unwinder broken".
    if rank == Rank.FAILURE:
        return None
    if "waiting" in labels:
        if labels & {"maintenance", "work.ppr"}:
            return Clue("mech", Rank.STATED)
        if labels & _SUPPLIES or rank == Rank.NONE:
            return Clue("other", Rank.WORK)
        return Clue("tech", Rank.WORK) if rank == Rank.WORK else None
    if rank == Rank.WORK or "parts" in labels:
        return None
    if "change" in labels and labels & {"materials", "tooling"}:
        return Clue("tech", Rank.WORK)
    if "trouble" in labels and labels & {"machines", "tooling"}:
        return Clue("mech", Rank.FAILURE)
    return Clue("other", Rank.WORK) if rank == Rank.NONE and _lacks_supplies(hits) else None


def _lacks_supplies(hits: Sequence[Hit]) -> bool:
    """`No cartons`, `Kasa yok`."""
    return any(
        max(lack.start - each.end, each.start - lack.end) <= _LACK_REACH
        for lack in hits
        if lack.label == "lack"
        for each in hits
        if each.label in _SUPPLIES
    )


def _all_known(hits: Sequence[Hit], tokens: Sequence[str]) -> bool:
    """Whether the lists hold every word but numbers and small ones such as `de`."""
    known = {at for hit in hits for at in range(hit.start, hit.end)}
    rest = [token for at, token in enumerate(tokens) if at not in known and not token.isdigit()]
    return all(len(token) <= _LONGEST_SMALL_WORD and not _UNSPACED_LETTER.match(token) for token in rest)


def _rank(hit: Hit) -> Rank | None:
    kind = hit.label.partition(".")[0]
    return None if kind == "whole" else _RANKS.get(kind)


def _whole(hits: Sequence[Hit], length: int, padding: Sequence[str] = ("filler",)) -> str | None:
    """The class of an entry that is the whole text, but for padding such as "stop"."""
    for hit in hits:
        if hit.label.startswith("whole."):
            covered = {
                at for each in hits if each is hit or each.label in padding for at in range(each.start, each.end)
            }
            if len(covered) == length:
                return hit.label.removeprefix("whole.")
    return None


def _without_asides(hits: Sequence[Hit]) -> list[Hit]:
    """A failure after an overhaul is no overhaul, and "no fault found" is no fault."""
    silent = [(hit.start, hit.end) for hit in hits if hit.label == "nothing"]
    hits = [hit for hit in hits if not any(start <= hit.start < end for start, end in silent)]
    for marker in [hit for hit in hits if hit.label == "aside"]:
        governed = [hit for hit in hits if 0 <= hit.start - marker.end <= _ASIDE_REACH and hit.label != "filler"]
        end = max((hit.end for hit in governed), default=0)
        rest = [hit for hit in hits if not marker.end <= hit.start < end]
        # "Cleaning after breakdown" is still the breakdown's time.
        if any(_rank(hit) is not None for hit in rest):
            hits = [hit for hit in hits if hit in rest or hit.label == "failure"]
    return hits


def _planned(hits: Sequence[Hit]) -> bool | None:
    negated = {hit.end for hit in hits if hit.label == "negation"}
    # In "no production planned" the word is part of another cause.
    idle = [hit for hit in hits if hit.label.endswith(".other") and not hit.label.startswith("whole")]
    hits = [hit for hit in hits if not any(each.start <= hit.start < each.end for each in idle)]
    if any(
        hit.label == "unplanned" or (hit.label in ("planned", "stated.ppr") and hit.start in negated) for hit in hits
    ):
        return False
    return True if any(hit.label == "planned" for hit in hits) else None


def _telling(named: list[Hit], text: str) -> list[Hit]:
    labels = {hit.label for hit in named}
    if "parts" in labels:  # In "Standby pump" the first word only says which.
        named = [hit for hit in named if hit.label != "circumstance.other" or hit.end - hit.start > 1]
    if "failure" not in labels:
        # "Electrical inspection" is no failure, but "Mechanical: lubrication" is one.
        upkeep = not labels.isdisjoint(_UPKEEP) and not _HEADING.match(text)
        return [hit for hit in named if hit.label != "department.mech"] if upkeep else named
    named = [hit for hit in named if hit.label not in _CIRCUMSTANCES]
    if "parts" in labels and not labels.isdisjoint(_OF_THE_PROCESS):
        # In "Process: pump trip" the plant has given the class as a heading.
        heading = _HEADING.match(text)
        span = (0, len(tokens_of(heading[0]))) if heading else None
        named = [hit for hit in named if hit.label not in _OF_THE_PROCESS or hit[:2] == span]
    return named


@cache
def _lexicon() -> Lexicon:
    lists = {}
    for name, value in word_lists("causes").items():
        lists |= (
            {f"{name}.{cause}": each for cause, each in value.items()} if isinstance(value, dict) else {name: value}
        )
    return Lexicon(lists)
