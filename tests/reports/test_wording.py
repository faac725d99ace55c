import re
import string
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

import stopbook.reports
from stopbook.reports.wording import FORMATS, Wording, catalogue, plain, shortened

EN, RU = Wording("en", "EUR"), Wording("ru", "руб.")


def fields_of(message):
    return [(name, spec) for _, name, spec, _ in string.Formatter().parse(message) if name is not None]


def spaced(text):
    return text.replace("\u00a0", " ")


def test_both_languages_hold_the_same_keys_and_placeholders():
    english, russian = catalogue("en"), catalogue("ru")
    assert english.keys() == russian.keys()
    names = [{key: {name for name, _ in fields_of(text)} for key, text in each.items()} for each in (english, russian)]
    assert names[0] == names[1]


@pytest.mark.parametrize(("language", "forms"), [("en", 2), ("ru", 3)])
def test_every_placeholder_has_a_known_format_or_all_its_plural_forms(language, forms):
    for key, message in catalogue(language).items():
        for _, spec in fields_of(message):
            assert len(spec.split("|")) == forms if "|" in spec else spec in ("", *FORMATS), key


def test_every_key_that_the_source_spells_out_is_in_the_catalogue():
    sources = Path(stopbook.reports.__file__).parent.rglob("*.py")
    keys = {key for path in sources for key in re.findall(r'say\(\s*"([\w.]+)"[,)]', path.read_text("utf-8"))}
    assert len(keys) > 100
    assert keys - catalogue("en").keys() == set()


@pytest.mark.parametrize(
    ("count", "word"),
    [(0, "дней"), (1, "день"), (2, "дня"), (5, "дней"), (11, "дней"), (21, "день"), (120, "дней"), (1.5, "дня")],
)
def test_russian_nouns_agree_with_their_number(count, word):
    assert RU("common.days", value=count).endswith(word)


def test_a_noun_agrees_with_the_number_as_it_is_rounded():
    assert spaced(EN("common.days", value=1.02)) == "1 day"
    assert spaced(EN("common.days", value=1.2)) == "1.2 days"
    assert spaced(RU("common.days", value=120.6)) == "121 день"


@pytest.mark.parametrize(
    ("style", "value", "english", "russian"),
    [
        ("number", 1234567.8, "1,234,568", "1 234 568"),
        ("number", -12.34, "−12.3", "−12,3"),
        ("number", 0.01234, "0.012", "0,012"),
        ("number", -1e-12, "0", "0"),
        ("number", float("nan"), "–", "–"),
        ("hours", 2.75, "2.8 h", "2,8 ч"),
        ("duration", 0.1, "6 min", "6 мин"),
        ("span", 504, "21 days", "21 день"),
        ("percent", 0.4321, "43%", "43 %"),
        ("percent", 0.9996, "99.96%", "99,96 %"),
        ("share", 0.99543, "99.54%", "99,54 %"),
        ("share", 0.43, "43.0%", "43,0 %"),
        ("chance", 1.0, "over 99%", "более 99 %"),
        ("money", 1674811, "1,670,000 EUR", "1 670 000 руб."),
        ("p_value", 1e-9, "< 0.001", "< 0,001"),
        ("date", date(2026, 3, 5), "5 Mar 2026", "05.03.2026"),
        ("month", date(2026, 3, 5), "March 2026", "март 2026"),
    ],
)
def test_values_are_written_as_each_language_writes_them(style, value, english, russian):
    assert [spaced(say.format_field(value, style)) for say in (EN, RU)] == [english, russian]


def test_moments_are_shown_on_the_plants_clock():
    say = Wording("en", timezone="Europe/Helsinki")
    moment = datetime(2026, 7, 1, 22, 30, tzinfo=UTC)
    assert spaced(say.moment(moment)) == "2 Jul 2026 01:30"
    assert say.local(moment.timestamp()) == datetime(2026, 7, 2, 1, 30)


def test_a_long_list_of_names_is_cut_short():
    assert EN.names(list("ABC")) == "A, B and C"
    assert EN.names(list("ABCDE")) == "A, B, C, D and E"
    assert RU.names(list("ABCDEFG")) == "A, B, C, D и ещё 3"


def test_shortened_names_still_differ_at_the_end():
    first, second = (shortened("x" * 100 + end, 20) for end in "12")
    assert len(first) == 20
    assert first != second


def test_a_users_braces_and_control_characters_stay_harmless():
    assert "{hours:hours}" in EN("problems.trend.title", problem="{hours:hours}")
    assert plain("a\x00b\nc\u202ed") == "a b c d"
