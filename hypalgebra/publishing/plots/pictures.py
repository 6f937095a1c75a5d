"""Pictures, drawn with matplotlib and no global state."""

import io
import warnings
from typing import Any

import matplotlib
import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from ...inference.result import Result
from ..document import Chain, Curves, Picture, printable
from .graphs import graph_figure
from .palette import INK, LITERAL, MARK, PATH

_MOST_PANELS = 6


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    stamps = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "pdf": {"CreationDate": None}}
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.hashsalt": "hypalgebra", "svg.fonttype": "path"}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dots = min(130, 16_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dots, bbox_inches="tight", metadata=stamps.get(kind))
    return buffer.getvalue()


def figure_of(node: Chain | Curves | Picture) -> Figure:
    if isinstance(node, Picture):
        return node.draw()
    if isinstance(node, Curves):
        figure = Figure((6, 2.7), layout="constrained")
        _draw_curves(figure.add_subplot(), node)
        return figure
    graph = nx.DiGraph()
    graph.add_nodes_from((number, {"label": name, "on_path": True}) for number, name in enumerate(node.nodes))
    graph.add_edges_from((n, n + 1, {"label": step, "on_path": True}) for n, step in enumerate(node.steps))
    return graph_figure(graph)


def caption_of(node: Chain | Curves | Picture) -> str:
    if isinstance(node, Picture):
        return node.caption
    return (
        "The density of W under the null"
        if isinstance(node, Curves)
        else f"The path: {'; '.join(node.steps)}"
    )


def _draw_curves(axes: Any, curves: Curves) -> None:
    for (name, density), style, colour in zip(
        curves.densities.items(), ("-", "--", ":"), (PATH, "#c77d1a", "#555a63"), strict=False
    ):
        axes.plot(curves.w, density, style, color=colour, label=name)
    label, place = curves.mark
    if curves.w[0] <= place <= curves.w[-1]:
        axes.axvline(place, color=MARK, linewidth=1.2, label=label)
    else:
        side = place > curves.w[-1]
        axes.plot(
            [curves.w[-side]],
            [0],
            ">" if side else "<",
            color=MARK,
            clip_on=False,
            label=f"{label}, off the scale",
        )
    axes.locator_params(nbins=5)
    axes.set(xlabel="w = −log Λ", ylabel="density", xlim=(curves.w[0], curves.w[-1]), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def result_figure(result: Result, curves: Curves | None) -> Figure:
    """The sample and fitted matrices side by side, on the scale of the fitted variances."""
    samples, fitted = result._scaled_covariance, result._scaled_fitted
    names = [f", {printable(group)[:24]}" for group in result.groups] or [""]
    panels = [(f"sample{name}", matrix) for name, matrix in zip(names, samples, strict=True)][
        : _MOST_PANELS - 1 if len(fitted) == 1 else _MOST_PANELS // 2
    ]
    panels += [
        ("fitted under the null" if len(fitted) == 1 else f"fitted{name}", m)
        for name, m in zip(names, fitted[: _MOST_PANELS // 2], strict=False)
    ]
    scale = np.sqrt(np.einsum("gii->i", fitted).real / len(fitted))
    panels = [
        (title, (np.abs(m) if np.iscomplexobj(m) else m) / scale / scale[:, None]) for title, m in panels
    ]
    limit = max(np.abs(matrix).max() for _, matrix in panels)
    across = 2 if len(panels) in (2, 4) else 3
    down = -(-len(panels) // across)
    figure: Any = Figure((6.4, 5.2 / across * down + (2.9 if curves else 0.5)), layout="constrained")
    upper, lower = (
        figure.subfigures(2, height_ratios=(5.2 / across * down + 0.5, 2.4)) if curves else (figure, None)
    )
    grid = upper.subplots(down, across, squeeze=False, sharex=True, sharey=True).ravel()
    order = len(scale)
    labels = (
        [printable(name)[:16] for name in result.columns]
        if result.effect is None and len(result.columns) == order
        else []
    )
    for axes, (title, matrix) in zip(grid, panels, strict=False):
        image = axes.imshow(
            matrix,
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            extent=(0.5, order + 0.5, order + 0.5, 0.5),
            interpolation="nearest",
        )
        axes.set_title(title, size=9, **LITERAL)
        axes.tick_params(labelsize=7, length=0)
        if order <= 16:
            axes.set_xticks(
                range(1, order + 1),
                labels or range(1, order + 1),
                rotation=60 * bool(labels),
                ha="right" if labels else "center",
                rotation_mode="anchor",
                **LITERAL,
            )
            axes.set_yticks(range(1, order + 1), labels or range(1, order + 1), **LITERAL)
        for (row, column), value in np.ndenumerate(matrix) if order * across <= 12 else ():
            axes.text(
                column + 1,
                row + 1,
                f"{value:.2f}",
                ha="center",
                va="center",
                size=7,
                color="white" if abs(value) > 0.6 * limit else INK,
            )
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    upper.colorbar(image, ax=grid, shrink=0.8).set_label("covariance / fitted standard deviations", size=7.5)
    if lower is not None and curves:
        _draw_curves(lower.add_subplot(), curves)
    return figure
