"""The report of a comparison of structures."""

from collections.abc import Iterator

from ...inference import Candidate, Comparison, probability_text, study_of
from ...language import shortened
from ..document import Heading, Node, Picture, Table, say
from .results import data_facts

_HEADER = ["structure", "parameters", "log-lik.", "AIC", "BIC", "w", "df", "p-value", "law"]
_LONGEST_NAME = 40


def comparison_nodes(table: Comparison, with_plot: bool) -> Iterator[Node]:
    yield Heading("Covariance structures, best first by BIC", 1)
    study = study_of(table)
    facts = data_facts(study.data, study.means_removed) + [["Note", notice] for notice in table.notices]
    yield Table(None, facts, "lw")
    width = len(_HEADER) if study.tests else _HEADER.index("w")
    yield Table(_HEADER[:width], [_row(row)[:width] for row in table], "lrrrrrrrl"[:width])
    for notice in dict.fromkeys(notice for row in table for notice in row.notices):
        yield say(f"For {', '.join(_name(row) for row in table if notice in row.notices)}: {notice}.")
    against, simulated = "unstructured", ""
    if any(row.correlations is not None and row.correlations.ndim == 3 for row in table):
        against += ", with a matrix for each group where the structure has one"
    if any(row.pvalue_stderr is not None for row in table):
        simulated = f" A simulated law has {table.replications:,} replications, from the seed {table.seed}."
    of_tests = (
        f" Each test is against {against}.{simulated} "
        "A p-value holds for a structure that was chosen beforehand, and flatters one chosen from this table."
    )
    yield say("The parameters include the means." + of_tests * study.tests)
    if with_plot and table[0].bic is not None:
        yield Picture(table, "The tests between the structures, and the best one's fit")


def _name(row: Candidate) -> str:
    return shortened(row.structure, _LONGEST_NAME)


def _row(row: Candidate) -> list[str]:
    cells = [_name(row)]
    if row.parameters is not None:
        cells += [str(row.parameters), *(f"{value:.2f}" for value in (row.loglik, row.aic, row.bic))]
    if row.result is not None:
        law = "exact" if row.result.simulation is None else "simulated"
        cells += [f"{row.w:.2f}", str(row.df), probability_text(row.result.log10_pvalue, digits=2), law]
    return cells + [""] * (len(_HEADER) - len(cells))
