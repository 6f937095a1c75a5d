"""The p-values of a map: where they are small, and how they are spread."""

import numpy as np
from matplotlib.figure import Figure

from ...errors import HypalgebraError
from ...inference import ResultMap
from .palette import INK

_BINS = 20


def map_figure(found: ResultMap) -> Figure:
    """Beyond two axes, the image has the strongest evidence along the others."""
    evidence = -np.asarray(found.log10_pvalue)
    tested = evidence[~np.isnan(evidence)]
    if not tested.size:
        raise HypalgebraError("no item was tested, so there is nothing to draw")
    figure = Figure((9, 3.8), layout="constrained")
    where, spread = figure.subplots(1, 2, width_ratios=[3, 2])
    if evidence.ndim < 2:
        where.plot(evidence.ravel(), ".", markersize=3, rasterized=True)
        where.set(xlabel="item", ylabel="−log₁₀ p")
    else:
        image = np.fmax.reduce(evidence.reshape(*evidence.shape[:2], -1), axis=2)
        label = "−log₁₀ p" + ", the greatest along the other axes" * (evidence.ndim > 2)
        figure.colorbar(where.imshow(image, aspect="auto", interpolation="nearest", vmin=0), label=label)
        where.set(xlabel="axis 1", ylabel="axis 0")
    spread.hist(10**-tested, _BINS, range=(0, 1))
    spread.axhline(tested.size / _BINS, color=INK, linestyle="--", linewidth=1, label="if all nulls hold")
    spread.set(xlabel="p-value", ylabel="items")
    spread.legend()
    return figure
