"""The plots of life data as matplotlib figures."""

import io
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..models.maintenance.replacement_age import ReplacementAge
from ..stats.distributions.kaplan_meier import KaplanMeier
from ..stats.fitting.estimate import BoundedFit
from ..stats.repairable.histories import FailureCount
from . import charts
from .sections.lives.plots import draw_costs, draw_count, draw_probability, draw_survival
from .wording import Language, Wording


class _ShownFigure(Figure):
    """A notebook shows it whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def plot(
    result: BoundedFit | KaplanMeier | FailureCount | ReplacementAge,
    axes: Axes | None = None,
    *,
    language: Language = "en",
) -> Figure:
    """The probability plot of a fit, a Kaplan–Meier curve, a mean cumulative function, or a replacement's cost curve.

    It is drawn on `axes` if they are given, and otherwise on a new figure that pyplot does not hold.

    >>> plot(fit([310, 480, 650, 720, 990], "weibull")).savefig("weibull.png")
    """
    if language not in ("en", "ru"):
        raise ValueError(f'language must be "en" or "ru", not {language!r}')
    say, axes = Wording(language), axes or _ShownFigure((6.4, 4.2), layout="constrained").add_subplot()
    shared, age = cast(charts.Axes, axes), say("lives.axis.age")
    match result:
        case BoundedFit():
            draw_probability(shared, [result], say, age)
            axes.minorticks_off()
        case KaplanMeier():
            draw_survival(shared, result, say, age)
        case FailureCount():
            draw_count(shared, result, say, age)
        case ReplacementAge():
            draw_costs(shared, result, say, say("lives.axis.interval"))
        case _:
            makers = "fit, kaplan_meier, mean_cumulative_function or best_replacement"
            raise TypeError(f"plot takes the result of {makers}, not a {type(result).__name__}")
    axes.legend(frameon=False)
    return cast(Figure, axes.get_figure(root=True))
