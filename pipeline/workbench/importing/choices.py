"""The reader's doubts and refusals, as buttons that say what they do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....reports.wording import Wording, catalogue
from ...reading.preview import Preview
from ...reading.remedy import Remedy, Value, value_text
from ...reading.text.patterns import unescaped

_SETTLED_BY_CLASSES = ("unknown_reasons", "no_failures")


@dataclass(frozen=True)
class Button:
    remedy: Remedy
    words: str
    confirms: bool = False


@dataclass(frozen=True)
class Asked:
    sentence: str
    buttons: Sequence[Button]
    hint: str = ""
    headline: bool = True


def asked_of(seen: Preview, say: Wording) -> list[Asked]:
    if seen.refusal:
        return [Asked(seen.refusal.reason, [Button(each, worded(each, say)) for each in seen.refusal.remedies])]
    asked = []
    for question in seen.reading.questions if seen.reading else ():
        buttons = [Button(question.remedy, worded(question.remedy, say))] if question.remedy else []
        if question.confirmation and question.confirmation != question.remedy:
            buttons.append(Button(question.confirmation, say("workbench.import.as_read"), confirms=True))
        sentence, hint = question.sentence, ""
        if question.doubt.code in _SETTLED_BY_CLASSES:  # Their last sentence sends the reader to the plant file.
            sentence, hint = f"{sentence.rpartition('. ')[0] or sentence}.", say("workbench.import.class_later")
        asked.append(Asked(sentence, buttons, hint, question.doubt.headline))
    return asked


def worded(remedy: Remedy, say: Wording) -> str:
    text = "; ".join(_setting(key, value, say) for key, value in {**remedy.log, **remedy.plant}.items())
    return text[:1].upper() + text[1:]


def conditions(columns: Mapping[str, Sequence[str]], say: Wording) -> str:
    each = (
        say("workbench.remedy.condition", column=name, values=_texts(values, say("workbench.remedy.or"), say))
        for name, values in columns.items()
    )
    return say("workbench.remedy.and").join(each)


def _setting(key: str, value: Value, say: Wording) -> str:
    table, _, name = key.rpartition(".")
    if isinstance(value, Mapping):
        values = conditions(value, say)
    else:
        listed = value if isinstance(value, tuple) else (str(value),)
        values = _texts(listed, " + " if table == "columns" else ", ", say)
    if table == "columns":
        return say(
            f"workbench.remedy.{'column' if value else 'no_column'}",
            role=say(f"workbench.role.{name}").lower(),
            values=values,
        )
    if table == "causes":
        return say("workbench.remedy.cause", values=values, cause=say(f"workbench.class.{name}"))
    exact = f"{name}_{value}".lower() if isinstance(value, bool | str) else f"{name}_{'some' if value else 'none'}"
    for message in (f"workbench.remedy.{exact}", f"workbench.remedy.{name}"):
        if message in catalogue(say.language):
            return say(message, values=value if isinstance(value, int) else values)
    return f"{key} = {value_text(value)}"


def _texts(texts: Sequence[str], joiner: str, say: Wording) -> str:
    named = [say("workbench.quoted", text=unescaped(text)) if text else say("workbench.blank") for text in texts[:6]]
    return joiner.join(named + ([say("common.more", count=len(texts) - 6)] if texts[6:] else []))
