"""The report of a MANOVA table."""

import math
from collections.abc import Iterator

from ...errors import listing
from ...inference import Manova, Result, outcome_in, probability_text, term_figures
from ...language import shortened
from ..document import Heading, Node, Picture, Table, say
from .results import rows_text

_MOST_COLUMNS = 40
_MOST_EXACT_RANK = 2  # up to which Rao's F is exact


def manova_nodes(table: Manova, with_plot: bool) -> Iterator[Node]:
    yield Heading(f"MANOVA of {shortened(table.formula)}, type {table.type}", 1)
    yield _facts(table)
    yield from _tables(table)
    if with_plot:
        yield Picture(table, "The fitted means, with their standard errors")


def _facts(table: Manova) -> Table:
    first = table[0]
    facts = [["Columns", listing(first.columns, _MOST_COLUMNS)], ["Rows", rows_text(outcome_in(first).data)]]
    facts += [["At each occasion", listing(rows, _MOST_COLUMNS)] for rows in first.rows_at_occasions or ()]
    facts.append(["Structure", listing(dict.fromkeys(shortened(str(row.alternative)) for row in table))])
    facts += [["Note", notice] for notice in dict.fromkeys(notice for row in table for notice in row.notices)]
    return Table(None, facts, "lw")


def _tables(table: Manova) -> Iterator[Node]:
    simulations = [row.simulation for row in table if row.simulation]
    yield _without_empty_columns([_of_likelihood(row, bool(simulations)) for row in table])
    if simulations:
        yield say(
            f"A simulated law has {simulations[0].replications:,} replications, from the seed "
            f"{simulations[0].seed}."
        )
    if any(_rank(row) > _MOST_EXACT_RANK for row in table):
        yield say("≈ marks Rao's approximation to F. The p-value does not use it.")
    if all(row.pillai is not None for row in table) and any(_rank(row) > 1 for row in table):
        yield _without_empty_columns([_of_roots(row) for row in table])
        yield say("≈ marks the usual F approximations, and ≥ the lower bound for Roy's p-value.")
    if corrected := [row for row in table if row.pvalue_huynh_feldt is not None]:
        yield _without_empty_columns(list(map(_of_corrections, corrected)))


def _rank(row: Result) -> int:
    return term_figures(outcome_in(row)).smaller_rank


def _without_empty_columns(rows: list[dict[str, str]]) -> Table:
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    alignment = "".join("l" if name in ("effect", "law") else "r" for name in header)
    return Table(list(header), [[row[name] for name in header] for row in rows], alignment)


def _number(value: float | None, mark: str = "", digits: int = 4) -> str:
    return "" if value is None else f"{mark}{value:.{digits}g}"


def _of_likelihood(row: Result, has_simulations: bool) -> dict[str, str]:
    log_wilks = None if row.wilks is None else outcome_in(row).log_wilks() / math.log(10)
    law = "exact" if row.simulation is None else "simulated"
    pvalue = probability_text(row.log10_pvalue, digits=6 if row.simulation is None else 2)
    return {
        "effect": str(row.effect),
        "Wilks' Λ": "" if log_wilks is None else probability_text(log_wilks, digits=6),
        "w": f"{row.w:.6g}",
        "df": str(row.df),
        "p-value" if has_simulations else "p-value, exact": pvalue,
        "law": law * has_simulations,
        "F": _number(row.f, "≈ " * (_rank(row) > _MOST_EXACT_RANK)),
        "its df": ", ".join(f"{each:.5g}" for each in row.f_df or ()),
        "partial η²": _number(row.partial_eta_squared, digits=3),
    }


def _of_roots(row: Result) -> dict[str, str]:
    about, bound = ("≈ ", "≥ ") if _rank(row) > 1 else ("", "")
    return {
        "effect": str(row.effect),
        "Pillai": _number(row.pillai),
        "p (Pillai)": _number(row.pvalue_pillai, about, 3),
        "Hotelling–Lawley": _number(row.hotelling_lawley),
        "p (H–L)": _number(row.pvalue_hotelling_lawley, about, 3),
        "Roy": _number(row.roy),
        "p (Roy)": _number(row.pvalue_roy, bound, 3),
    }


def _of_corrections(row: Result) -> dict[str, str]:
    return {
        "effect": str(row.effect),
        "Greenhouse–Geisser ε": _number(row.epsilon_greenhouse_geisser),
        "p (G–G)": _number(row.pvalue_greenhouse_geisser),
        "Huynh–Feldt ε": _number(row.epsilon_huynh_feldt),
        "p (H–F)": _number(row.pvalue_huynh_feldt),
    }
