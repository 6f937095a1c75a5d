"""Draw the density of W under the null, beside its approximations, with one value marked."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..document import Curves
from .palette import GREY_INK, MARK, PATH, SECOND

_STYLES = ("-", "--", ":")
_COLOURS = (PATH, SECOND, GREY_INK)


def curves_figure(curves: Curves) -> Figure:
    figure = Figure((6, 2.7), layout="constrained")
    draw_curves(figure.add_subplot(), curves)
    return figure


def draw_curves(axes: Axes, curves: Curves) -> None:
    for (name, density), style, colour in zip(curves.densities.items(), _STYLES, _COLOURS, strict=False):
        axes.plot(curves.w, density, style, color=colour, label=name)
    _draw_mark(axes, curves)
    axes.locator_params(nbins=5)
    axes.set(xlabel="w = −log Λ", ylabel="density", xlim=(curves.w[0], curves.w[-1]), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _draw_mark(axes: Axes, curves: Curves) -> None:
    """A line at the value, or an arrowhead at the end of the scale beyond which it lies."""
    label, place = curves.mark
    low, high = curves.w[0], curves.w[-1]
    if low <= place <= high:
        axes.axvline(place, color=MARK, linewidth=1.2, label=label)
        return
    end, arrowhead = (high, ">") if place > high else (low, "<")
    axes.plot([end], [0], arrowhead, color=MARK, clip_on=False, label=f"{label}, off the scale")
