"""What a planner decides about reasons, problems and machines, as changes to the plant file's keys."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from ..problems.settings import split_of, split_pattern
from ..reading.causes import given_class
from ..reading.remedy import Remedy
from ..reading.settings import DEFAULT_SOURCE
from ..reading.text.patterns import EXCEPT, literal, matcher, matcher_with_exceptions
from ..reading.text.spelling import fold, name_key
from .edit import Keys, put, texts_at


def apply_remedy(keys: Keys, remedy: Remedy) -> None:
    own = ("log",) if remedy.source == DEFAULT_SOURCE else ("sources", remedy.source)
    for key, value in remedy.log.items():
        put(keys, (*own, *key.split(".")), value)
    for key, value in remedy.plant.items():
        put(keys, tuple(key.split(".")), value)


def set_class(keys: Keys, table: str, texts: Collection[str], cause: str | None) -> None:
    """Give these reasons (in `causes`) or problems (in `problem_causes`) a class, and no other text.

    None takes back what was said of them by name.
    """
    classes = keys.setdefault(table, {})
    named = {fold(prefix + literal(text)) for text in texts for prefix in ("", f"{EXCEPT} ")}
    if cause is not None:
        classes.setdefault(cause, [])
    is_earlier = cause is not None
    for name in list(classes):
        before = texts_at(classes, name)
        patterns = [each for each in before if fold(each) not in named]
        if name == cause:
            is_earlier = False
            patterns += dict.fromkeys(map(literal, texts))
        elif is_earlier:
            patterns += [f"{EXCEPT} {literal(text)}" for text in filter(matcher_with_exceptions(patterns), texts)]
        if patterns != before:
            put(classes, (name,), patterns or None)
    if not classes:
        del keys[table]


def merge_problems(keys: Keys, names: Sequence[str], into: str) -> None:
    """Rename one problem, or make several one, wherever the plant file names them."""
    others = [name for name in names if name != into]
    if not others:
        return
    is_merged = matcher(map(literal, others))
    problems: Keys = {}
    for name, given in keys.get("problems", {}).items():
        own, key = texts_at({name: given}, name), into if name in others else name
        patterns = [_of_renamed(each, is_merged, into) for each in own]
        unchanged = patterns == own and key not in problems
        problems[key] = given if unchanged else [*texts_at(problems, key), *patterns]
    own = [
        each for each in texts_at(problems, into) if not ((split := split_of(each)) and fold(split[0]) == fold(into))
    ]
    problems[into] = list(dict.fromkeys([*own, *map(literal, others)]))
    keys["problems"] = problems

    classes: dict[Any, Any] = keys.get("problem_causes", {})
    class_of = given_class({cause: texts_at(classes, cause) for cause in classes})
    given = [class_of(name) for name in (into, *others)]
    set_class(keys, "problem_causes", others, None)
    if cause := next(filter(None, given), None):
        set_class(keys, "problem_causes", [into], cause)
    for fix in keys.get("fixes", {}).values():
        if is_merged(fix.get("problem", "")):
            fix["problem"] = into
    for part in keys["parts"].values() if isinstance(keys.get("parts"), dict) else ():
        if any(map(is_merged, used := texts_at(part, "problem"))):
            part["problem"] = list(dict.fromkeys(literal(into) if is_merged(each) else each for each in used))


def split_problem(keys: Keys, problem: str, words: Sequence[str], name: str) -> None:
    """Those of a problem's stops whose texts hold any of the words become the problem `name`."""
    problems = keys.setdefault("problems", {})
    problems[name] = list(dict.fromkeys([*texts_at(problems, name), split_pattern(problem, words)]))


def merge_machines(keys: Keys, names: Sequence[str], into: str) -> None:
    """Make several machines one. Where they have different settings, those of `into` stay."""
    aliases = keys.setdefault("aliases", {})
    merged = {name_key(name) for name in (into, *names)}
    spellings = list(names)
    for name in list(aliases):
        if merged & set(map(name_key, own := [name, *texts_at(aliases, name)])):
            spellings += own
            if name != into:
                del aliases[name]
    distinct = {name_key(each): each for each in spellings}
    aliases[into] = [each for key, each in distinct.items() if key != name_key(into)]

    tables = keys.get("machines", {})
    twins = [name for name in tables if name_key(name) in {*distinct, *merged}]
    twins.sort(key=lambda name: name_key(name) != name_key(into))
    for other in twins[1:]:
        tables[twins[0]] = tables.pop(other) | tables[twins[0]]


def part_machine(keys: Keys, name: str) -> None:
    """Let each of a machine's spellings be a machine again."""
    put(keys, ("aliases", name), None)


def _of_renamed(pattern: str, is_merged: Callable[[str], bool], into: str) -> str:
    split = split_of(pattern)
    return f"from: {literal(into)}; {split[1]}" if split and is_merged(split[0]) else pattern
