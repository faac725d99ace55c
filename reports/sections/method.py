"""How the figures were reached, and what the words mean."""

from ...version import __version__
from ..content import Paragraph, Section, Terms
from ..wording import Wording

_STEPS = ("timeline", "laws", "checks", "forecast")
_SURENESS = ("measured", "firm", "likely", "tentative", "given")
_LOG_TERMS = ("failure", "utilisation", "censored", "b10", "shape", "p_value")
_TERMS = ("availability", "mtbf", "mttr", "ppr", "law", "renewal", "range")


def method_section(say: Wording, with_log: bool) -> Section:
    steps = [Paragraph(say(f"method.step.{step}")) for step in (*(_STEPS if with_log else ()), "limits")]
    sureness = [(say(f"common.sure.{word}"), say(f"method.sure.{word}")) for word in _SURENESS]
    terms = (*_TERMS, *_LOG_TERMS) if with_log else _TERMS
    glossary = [(say(f"method.term.{term}"), say(f"method.meaning.{term}")) for term in terms]
    return Section(
        say("method.title"),
        [
            *steps,
            Section(say("method.sureness"), [Terms(sureness)]),
            Section(say("method.glossary"), [Terms(sorted(glossary, key=lambda entry: entry[0].casefold()))]),
            Paragraph(say("method.version", version=__version__), small=True),
        ],
    )
