"""The sections of the article on a test, in their order."""

from collections.abc import Iterator

from ....derivation import Criterion, Derivation, Path, source_of, without_formula
from ....language import in_series
from ...document import Heading, Label, Listing, Node, prose, say
from .appendix import appendix
from .decomposition import MOMENT, component_moment, decomposition_section
from .draft import Draft
from .hypotheses import components_table, freedom_and_conditions, hypotheses_section, primes_and_totals
from .non_null import non_null_section
from .null_law import null_law_section
from .references import Citations
from .statistic import statistic_section
from .study import Study, study_section
from .words import subject_of

_LONGEST_CALL = 2_000


def article_nodes(test: Criterion, study: Study | None, brief: bool) -> list[Node]:
    """`brief` leaves out what does not suit a terminal or a notebook."""
    draft = Draft(source_of(test), brief)
    title = (
        f"Testing {subject_of(draft.path.problem)}"
        if draft.path
        else "A likelihood ratio test, from its moment"
    )
    nodes = [Heading(title, 1), *draft.in_full(_summary(draft, study)), *_sections(draft, test, study)]
    if not brief:
        nodes += draft.cite.nodes()
        nodes += _call(draft.path) if draft.path else ()
    return nodes


def sections_of(test: Derivation, citations: Citations) -> list[Node]:
    """For a report that has its own title and references."""
    draft = Draft(source_of(test), brief=False)
    draft.cite = citations
    return list(_sections(draft, test, None))


def _sections(draft: Draft, test: Criterion, study: Study | None) -> Iterator[Node]:
    path = draft.path
    if path is None:
        yield from _given_moment(draft)
    else:
        yield from hypotheses_section(draft, path)
        yield from statistic_section(draft, path)
        yield from decomposition_section(draft, path)
    yield from null_law_section(draft)
    if path is not None and _has_non_null_section(draft):
        yield from non_null_section(draft, path)
    if study is not None:
        yield from study_section(draft, test, study)
    if path is not None:
        yield from appendix(draft)


def _has_non_null_section(draft: Draft) -> bool:
    return not draft.brief and draft.path is not None and without_formula(draft.path.problem) is None


def _summary(draft: Draft, study: Study | None) -> Node:
    if draft.path is None:
        text = "We start from the moments of a likelihood ratio statistic."
    else:
        text = f"We derive the likelihood ratio test of {subject_of(draft.path.problem)}."
        names = in_series(list(dict.fromkeys(step.name for step in draft.path.steps)))
        if len(draft.path.steps) > 1:
            text += f" Its statistic is a product of independent ones, for steps of these kinds: {names}."
    text += (
        " The characteristic function splits into the part of a sum of Gamma variables with whole shapes, "
        "and a rest. That gives near-exact distributions, beside the exact one and Box's expansion."
    )
    text += " We also give the moments when the null hypothesis is false." * _has_non_null_section(draft)
    return say("Summary. ", text + " A numerical study compares the approximations." * (study is not None))


def _given_moment(draft: Draft) -> Iterator[Node]:
    source = draft.source
    yield Heading("The moment", label=Label("section"))
    yield from primes_and_totals(draft)
    sizes = (
        "$N$ is the sample size"
        if source.sampling.is_balanced
        else r"$N_1, N_2, \ldots$ are the sample sizes"
    )
    yield prose(
        r"Small values of the statistic $\Lambda$ reject, that is large values of $W = -\log \Lambda$. "
        f"Under the null hypothesis, where {sizes},"
    )
    yield from draft.shorthand.product(MOMENT, source.moment)
    yield prose(
        "That is the product of $M^{#n}$ over the rows of #table, where",
        n=draft.times,
        table=draft.components,
    )
    yield from component_moment(draft)
    yield components_table(
        draft, [("", 1, each) for each in source.multigammas], "The factors of the moment."
    )
    yield from freedom_and_conditions(draft, source.df)


def _call(path: Path) -> Iterator[Node]:
    problem = path.problem
    options: dict[str, object] = {
        "against": problem.against and str(problem.against),
        "via": list(map(str, problem.via)),
    }
    options["field"] = problem.field != "real" and problem.field
    options["rank"] = problem.rank != 1 and (
        problem.rank if isinstance(problem.rank, int) else str(problem.rank)
    )
    switches = ("modified", "equal_sizes", "unequal_sizes", "dropouts", "contrasts")
    arguments = [repr(str(problem.stated_null))]
    arguments += [f"{name}={value!r}" for name, value in options.items() if value]
    arguments += [f"{name}=True" for name in switches if getattr(problem, name)]
    if problem.rank and len(call := f"hypalgebra.derive({', '.join(arguments)})") <= _LONGEST_CALL:
        yield say("This article was derived by")
        yield Listing(call)
