"""Reports of what was found: a test on data, a power study, a verification."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...errors import listing
from ...inference.power_study import Power, PowerTable
from ...inference.result import Result, StepResult, probability_text
from ...inference.verification import Verification
from ...language import shortened
from ..document import Curves, Heading, Node, Picture, Table, say, scenario_text


def result_nodes(result: Result) -> Iterator[Node]:
    derivation = result.derivation
    effect = (
        f" for {result.effect}"
        if result.effect not in (None, "contrasts")
        else " on contrasts" * bool(result.effect)
    )
    yield Heading(f"Test of {shortened(str(derivation.null), 80)}{effect}", 1)
    sizes = [f"{group} ({size})" for group, size in zip(result.groups, result.sizes, strict=False)]
    facts = [
        ["Null", result.hypothesis],
        ["Alternative", shortened(str(derivation.alternative))],
        ["Columns", listing(result.columns, 40)],
        ["Groups", listing(sizes, 20)] if sizes else ["Rows", str(result.sizes[0])],
        ["Means removed", result.means_removed],
        *(["Note", notice] for notice in result.notices),
    ]
    yield Table(None, facts, "lw")
    figures = [
        ["w = −log Λ" + " (modified)" * derivation.modified, f"{result.w:.11g}"],
        ["chi-square = 2w", f"{result.chi2:.11g}"],
        ["degrees of freedom", str(result.df)],
        ["p-value, exact", probability_text(result.log10_pvalue)],
        ["p-value, near-exact", _approximate(result.pvalue_near_exact, result)],
        ["p-value, Box", _approximate(result.pvalue_box)],
        ["p-value, chi-square", probability_text(derivation.asymptotic().logsf(result.w) / math.log(10))],
    ]
    if result.mauchly_w is not None:
        figures.append(["Mauchly's W", probability_text(result._log_mauchly_w / math.log(10), 9)])
    if result.epsilon_greenhouse_geisser is not None:
        figures.append(["Greenhouse–Geisser ε", f"{result.epsilon_greenhouse_geisser:.6g}"])
        figures.append(["Huynh–Feldt ε", f"{result.epsilon_huynh_feldt:.6g}"])
    yield Table(None, figures, "ll")
    steps = [*result.steps, *([result.combined] if result.combined else [])]
    yield Table(["step", "w", "df", "p-value", "hypothesis"], list(map(_step_row, steps)), "lrrrw")
    if result.combined:
        yield say("* This step depends on a choice of basis. The combined row does not.")


def _approximate(value: float | None, near: Result | None = None) -> str:
    if value is None:
        return "not valid here: the approximation fails or leaves [0, 1]"
    text = f"{value:.8g}" if value > 1e-300 else "below 1e-300"
    far_off = near and value > 1e-300 and abs(math.log10(value) - near.log10_pvalue) > 0.01
    return text + " (its error is absolute, so trust the exact value)" * bool(far_off)


def _step_row(step: StepResult) -> list[str]:
    name = step.name + " *" * step.basis_dependent
    return [name, f"{step.w:.6g}", str(step.df), probability_text(step.log10_pvalue, 4), step.hypothesis]


def result_curves(result: Result) -> Curves:
    from .law import curves_of

    return curves_of(result.law, result.derivation.asymptotic(), (f"observed {result.w:.5g}", result.w))


def result_pictures(result: Result) -> Iterator[Node]:
    from ..plots.pictures import result_figure

    if result.fitted.ndim == 2 and len(result.fitted) <= 6 and result.fitted.dtype.kind == "f":
        order = len(result.fitted)
        names = (
            [shortened(n, 20) for n in result.columns]
            if result.effect is None
            else [f"contrast {n + 1}" for n in range(order)]
        )
        yield say("The fitted covariance matrix under the null hypothesis is:")
        rows = [
            [name, *(f"{x:.5g}" for x in row)]
            for name, row in zip(names, result.fitted.tolist(), strict=True)
        ]
        yield Table(["", *(str(n + 1) for n in range(order))], rows, "l" + "r" * order)
    yield Picture(lambda: result_figure(result, None), "The sample and fitted covariance matrices")
    yield result_curves(result)


def power_rows(rows: Sequence[Power]) -> Table:
    named = any(row.scenario is not None for row in rows)
    cells: list[Any] = [
        [
            *[scenario_text(row.scenario)] * named,
            " ".join(map(str, row.sizes)),
            f"{row.alpha:g}",
            f"{row.power:.4f}",
            f"{row.stderr:.4f}",
        ]
        for row in rows
    ]
    return Table([*["scenario"] * named, "N", "alpha", "power", "stderr"], cells, "l" * named + "rrrr")


def power_nodes(table: PowerTable) -> Iterator[Node]:
    first = table.rows[0]
    yield Heading(f"Power of the exact test of {shortened(str(table.derivation.null), 70)}", 1)
    yield say(f"Each row has {first.replications:,} replications, from the seed {first.seed}.")
    yield power_rows(table.rows)


def verification_nodes(found: Verification) -> Iterator[Node]:
    yield Heading(f"Verification of {shortened(str(found.derivation.null), 80)}", 1)
    yield say(
        f"N = {listing(found.sizes)}, with {found.replications:,} replications from the seed {found.seed}."
    )
    rows = [[check.name, "ok" if check.passed else "FAILED", check.detail] for check in found.checks]
    yield Table(["check", "", "found"], rows, "llw")
    yield say(
        "Verdict: " + ("passed." if found.passed else "FAILED. The formulas or the law do not fit the data.")
    )
