"""Numbers as people write them. The decimal mark is decided for a whole column."""

from collections.abc import Sequence

import polars as pl

_SPACERS = r"[\s'’]"
_CURRENCY = r"(?i)^(?:[A-Z]{0,2}\p{Sc}|usd|eur|gbp|rub|brl)|(?:\p{Sc}|usd|eur|gbp|rub|brl|руб\.?|р\.?)$"
_MEASURE = r"^(?:[\p{L}]{0,2}\p{Sc}|[A-Z]{3}\s|Rp\.?|Rs\.?)\s*|\s*(?:\p{Sc}|\p{L}{1,5}\.?|[.,]-)$"
_WITH_POINT = r"^[-+]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?$"
_WITH_COMMA = r"^[-+]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]*)?|,[0-9]+)(?:[eE][-+]?[0-9]{1,2})?$"


class AmbiguousNumber(ValueError):
    """Nothing in the column tells whether `1,234` is over a thousand or under two."""

    def __init__(self, text: str) -> None:
        super().__init__(f'"{text}" may have a decimal mark or a thousands separator')
        self.text = text


def parse_numbers(texts: Sequence[str], decimal: str | None = None) -> list[float | None]:
    """One column's numbers, which may carry a currency sign. None stands for what is no number."""
    bare = pl.Series(texts, dtype=pl.String).str.strip_chars().str.replace_all(_CURRENCY, "").str.strip_chars()
    return numbers_in(bare, decimal, point_is_decimal=True).to_list()


def amounts_in(texts: pl.Series, decimal: str | None = None, *, point_is_decimal: bool = False) -> pl.Series:
    """Sums of money and readings of meters, with any short sign or word before or after, as in `12 km`."""
    return numbers_in(texts.str.replace_all(_MEASURE, ""), decimal, point_is_decimal=point_is_decimal)


def numbers_in(texts: pl.Series, decimal: str | None = None, *, point_is_decimal: bool = False) -> pl.Series:
    """`point_is_decimal` settles a lone `1.250`, where the rest of the column does not."""
    bare = texts.str.normalize("NFKC").str.replace_all(f"([0-9]){_SPACERS}([0-9]{{3}})", "$1$2")
    bare = bare.str.replace_all(f"([0-9]{{4}}){_SPACERS}([0-9]{{3}})", "$1$2").str.replace("−", "-", literal=True)
    both = bare.to_frame("text").select(
        "text",
        point=_read(_WITH_POINT, pl.col("text").str.replace_all(",", "", literal=True)),
        comma=_read(_WITH_COMMA, pl.col("text").str.replace_all(".", "", literal=True).str.replace(",", ".")),
    )
    point, comma = both["point"], both["comma"]
    if decimal is None:
        for_point, for_comma = (point.is_not_null() & comma.is_null()), (comma.is_not_null() & point.is_null())
        doubtful = texts.filter(point != comma)
        if len(doubtful) and for_point.any() == for_comma.any():
            if not point_is_decimal or doubtful.str.contains(",", literal=True).any():
                raise AmbiguousNumber(doubtful[0])
            decimal = "."
        else:
            decimal = "," if for_comma.any() else "."
    return point.fill_null(comma) if decimal == "." else comma.fill_null(point)


def _read(pattern: str, plain: pl.Expr) -> pl.Expr:
    return pl.when(pl.col("text").str.contains(pattern)).then(plain.cast(pl.Float64, strict=False))
