"""The reader's sentences, from the catalogues in `reports/messages`, in the language of the plant file."""

from collections.abc import Generator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Language = Literal["en", "ru"]

_language: ContextVar[Language] = ContextVar("language", default="en")


@contextmanager
def speaking(language: Language) -> Generator[None]:
    """Inside this block `say` uses the language, in this thread alone."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def say(key: str, /, **values: object) -> str:
    """Numbers are written as the language writes them, so pass a line's number as text."""
    from ....reports.wording import Wording  # Babel is slow to import, and reading the plant file needs no sentence.

    return Wording(_language.get())(key, **values)
