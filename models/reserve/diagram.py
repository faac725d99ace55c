"""Block diagrams as the plant file writes them. A diagram is a block's name, a group or a network."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

ENTRY, EXIT = "in", "out"
DEEPEST = 100
"""Groups within groups. Real diagrams have under ten levels, and each level costs several of Python's 1,000 frames."""
_KEYS = ("series", "parallel", "at_least", "of", "links")
_FORMS = (
    "write a diagram as a block's name, { series = [...] }, { parallel = [...] }, { at_least = 2, of = [...] } "
    'or { links = [["in", "a"], ["a", "out"]] }'
)


@dataclass(frozen=True)
class KOutOfN:
    """Works while at least `need` of its parts do: all of them in a series, and one in parallel."""

    need: int
    parts: tuple["Diagram", ...]


@dataclass(frozen=True)
class LinkedBlocks:
    """Works while a chain of directed links leads from "in" to "out" through working blocks."""

    links: tuple[tuple[str, str], ...]


Diagram = str | KOutOfN | LinkedBlocks


@lru_cache(maxsize=256)
def block_names(diagram: Diagram) -> tuple[str, ...]:
    """Each block of the diagram once, in the order of writing."""
    if isinstance(diagram, str):
        return (diagram,)
    if isinstance(diagram, LinkedBlocks):
        return tuple(dict.fromkeys(name for link in diagram.links for name in link if name not in (ENTRY, EXIT)))
    return tuple(dict.fromkeys(name for part in diagram.parts for name in block_names(part)))


def series_modules(diagram: Diagram) -> tuple[Diagram, ...]:
    """The smallest parts of the diagram that are in series with each other and share no block."""
    owners: dict[str, tuple[Diagram, ...]] = {}
    for member in _in_series(diagram):
        entangled = (other for name in block_names(member) for other in owners.get(name, ()))
        joined = tuple(dict.fromkeys([*entangled, member]))
        owners.update({name: joined for each in joined for name in block_names(each)})
    return tuple(each[0] if len(each) == 1 else KOutOfN(len(each), each) for each in dict.fromkeys(owners.values()))


def _in_series(diagram: Diagram) -> list[Diagram]:
    if isinstance(diagram, KOutOfN) and diagram.need == len(diagram.parts):
        return [member for part in diagram.parts for member in _in_series(part)]
    return [diagram]


def steps_from(start: str, links: Iterable[tuple[str, str]]) -> dict[str, int]:
    """The fewest links to each name that can be reached, nearest first."""
    onward: dict[str, list[str]] = {}
    for source, sink in links:
        onward.setdefault(source, []).append(sink)
    steps, queue = {start: 0}, [start]
    for name in queue:
        for following in onward.get(name, ()):
            if following not in steps:
                steps[following] = steps[name] + 1
                queue.append(following)
    return steps


def read_diagram(given: Any) -> Diagram:
    return _read_level(given, 1)


def _read_level(given: Any, depth: int) -> Diagram:
    if isinstance(given, str | KOutOfN | LinkedBlocks):
        return given
    if not isinstance(given, dict):
        raise ValueError(_FORMS)
    if depth > DEEPEST:
        raise ValueError(
            f"the diagram is nested more than {DEEPEST} deep: write a series within a series as one list, "
            "and a parallel group within another likewise"
        )
    if set(given) == {"links"}:
        return _read_network(given["links"])
    if set(given) == {"series"}:
        parts = _read_parts(given, "series", depth)
        return KOutOfN(len(parts), parts)
    if set(given) == {"parallel"}:
        return KOutOfN(1, _read_parts(given, "parallel", depth))
    if set(given) == {"at_least", "of"}:
        need, parts = given["at_least"], _read_parts(given, "of", depth)
        if isinstance(need, bool) or not isinstance(need, int) or not 1 <= need <= len(parts):
            raise ValueError(f"at_least must be a whole number from 1 to the {len(parts)} parts in `of`, not {need!r}")
        return KOutOfN(need, parts)
    for key in given:
        if key not in _KEYS:
            raise ValueError(f'a diagram has no key "{key}"{suggestion(key, _KEYS)}; {_FORMS}')
    raise ValueError(_FORMS)


def suggestion(name: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(name, list(known), n=1)
    return f' (did you mean "{nearest[0]}"?)' if nearest else ""


def _read_parts(given: dict[str, Any], key: str, depth: int) -> tuple[Diagram, ...]:
    if not isinstance(given[key], list | tuple) or not given[key]:
        raise ValueError(f'{key} must list at least one block or diagram, such as {key} = ["pump", "valve"]')
    return tuple(_read_level(part, depth + 1) for part in given[key])


def _read_network(given: Any) -> LinkedBlocks:
    if not isinstance(given, list | tuple):
        raise ValueError(_FORMS)
    for link in given:
        if not isinstance(link, list | tuple) or len(link) != 2 or not all(isinstance(name, str) for name in link):
            raise ValueError(f'each link is a pair of names, such as ["in", "pump"], not {link!r}')
        if link[0] == EXIT or link[1] == ENTRY:
            raise ValueError(f'the link {list(link)} runs backwards: links lead from "in" towards "out"')
        if link[0] == link[1] or tuple(link) == (ENTRY, EXIT):
            raise ValueError(f"the link {list(link)} leads to no other block: remove it")
    network = LinkedBlocks(tuple(dict.fromkeys((source, sink) for source, sink in given)))
    fed = steps_from(ENTRY, network.links)
    if EXIT not in fed:
        raise ValueError('the links have no path from "in" to "out": add the missing link, and check each direction')
    feeding = steps_from(EXIT, [(sink, source) for source, sink in network.links])
    for name in block_names(network):
        if name not in fed or name not in feeding:
            raise ValueError(f'no path from "in" to "out" passes through "{name}": add its missing link, or remove it')
    return network


def _write_diagram(diagram: Diagram) -> str | dict[str, Any]:
    if isinstance(diagram, str):
        return diagram
    if isinstance(diagram, LinkedBlocks):
        return {"links": [list(link) for link in diagram.links]}
    parts = [_write_diagram(part) for part in diagram.parts]
    if diagram.need == len(parts):
        return {"series": parts}
    return {"parallel": parts} if diagram.need == 1 else {"at_least": diagram.need, "of": parts}


DiagramSetting = Annotated[Diagram, PlainValidator(read_diagram), PlainSerializer(_write_diagram)]
