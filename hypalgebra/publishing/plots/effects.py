"""The fitted means of a MANOVA table, as a profile over the columns for each cell."""

import numpy as np
from matplotlib.figure import Figure

from ...inference import Manova, fitted_means

_MOST_PROFILES = 20
_MOST_NAMED_COLUMNS = 40
_LONGEST_NAME = 40
_SPREAD = 0.3  # of the distance between columns, so that the bars of the cells stand apart
_MARKERS = "osD^v"


def effects_figure(table: Manova) -> Figure:
    levels, columns, means, errors = fitted_means(table)
    names = [", ".join(cell)[:_LONGEST_NAME] for cell in zip(*levels.values(), strict=True)] or [""]
    shown = np.flatnonzero(~np.isnan(means[:, 0]))[:_MOST_PROFILES]
    figure = Figure((7.2, 4.2), layout="constrained")
    axes = figure.subplots()
    places, lines = np.arange(len(columns)), []
    for number, cell in enumerate(shown):
        shift = _SPREAD * ((number + 0.5) / len(shown) - 0.5)
        marker = _MARKERS[number // 4]
        lines.append(axes.errorbar(places + shift, means[cell], errors[cell], marker=marker, markersize=4)[0])
    named = places[:: 1 + len(columns) // _MOST_NAMED_COLUMNS]
    labels = [columns[place][:_LONGEST_NAME] for place in named]
    axes.set_xticks(named, labels, parse_math=False, rotation=90 if len("".join(labels)) > 50 else 0)
    axes.set_ylabel("fitted mean ± standard error")
    if levels:
        title = ", ".join(levels)[:_LONGEST_NAME] + f" (first {len(shown)})" * (len(means) > _MOST_PROFILES)
        legend = figure.legend(lines, [names[cell] for cell in shown], title=title, loc="outside right upper")
        for text in (*legend.get_texts(), legend.get_title()):
            text.set_parse_math(False)
    return figure
