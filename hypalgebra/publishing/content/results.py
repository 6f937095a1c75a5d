"""Reports of what was found: a test on data, a power study, a verification."""

import math
from collections.abc import Iterator, Sequence

from ...data import Data
from ...derivation import problem_in
from ...distributions import chi_square
from ...errors import listing
from ...inference import (
    REFERENCE_REPLICATIONS,
    Power,
    PowerTable,
    Result,
    Simulation,
    StepResult,
    Verification,
    outcome_in,
    probability_text,
)
from ...language import shortened
from ..document import Curves, Heading, Node, Picture, Table, prose, say, scenario_text
from .article import Citations, sections_of, sources_of, subject_of
from .law import density_curves
from .wording import title

_MOST_COLUMNS = 40
_MOST_GROUPS = 20
_LARGEST_WRITTEN_MATRIX = 6
_LONGEST_ROW_NAME = 20
_ESTIMATES = {("rho", 1): "ρ", ("variances", 1): "variance"}

_SMALLEST_PVALUE = 1e-300  # near the end of the doubles, where they lose digits
_NOTABLE_ERROR = 0.01  # in log₁₀ of a p-value, so about 2% of it


# A test on data.


def results_nodes(results: Sequence[Result], brief: bool, with_derivation: bool) -> Iterator[Node]:
    """In full, each has its pictures and a paragraph of methods too."""
    cite = Citations()
    for result in results:
        yield from _result_nodes(result)
        if brief:
            continue
        yield from _illustrations(result)
        yield Heading("Methods")
        yield _methods(result, cite)
        if with_derivation and result.simulation is not None:
            yield say("This test has no closed form, so there is no derivation to show.")
        elif with_derivation:
            yield from sections_of(result.derivation, cite)
    yield from cite.nodes()


def _methods(result: Result, cite: Citations) -> Node:
    problem = outcome_in(result).procedure.problem
    earlier = cite.aside(*sources_of(problem.chain[-1].spelling)) or cite.aside("anderson")
    text = (
        "We tested #subject#effect by the #ratio test for normal data (#earlier), on #rows observations of "
        "#variables variables"
    )
    text += (
        r". The statistic was $-2 \log \Lambda$ = #statistic, with #df degrees of freedom. Its p-value, "
        "#pvalue, came from "
    )
    if result.simulation is None:
        text += (
            "the exact null distribution, by numerical inversion of the characteristic function that the "
            "moments of the statistic give (#law)."
        )
    else:
        text += (
            "a null distribution that was simulated at the fitted parameters, with "
            f"{result.simulation.replications:,} replications."
        )
    return prose(
        text + " The computations used hypalgebra.",
        subject=subject_of(problem),
        effect=_effect_text(result.effect),
        ratio="modified likelihood ratio" if result.modified else "likelihood ratio",
        earlier=earlier,
        rows=f"{sum(result.sizes):,.10g}",
        variables=str(len(result.columns)),
        statistic=f"{result.chi2:.4g}",
        df=str(result.df),
        pvalue=probability_text(result.log10_pvalue, digits=3),
        law=cite.aside("box", "jensen") if result.simulation is None else "",
    )


def _result_nodes(result: Result) -> Iterator[Node]:
    """What was tested, the statistic with its p-values, and the same for each step."""
    yield Heading(f"Test of {shortened(str(result.null), 80)}{_effect_text(result.effect)}", 1)
    yield _what_was_tested(result)
    yield _figures(result)
    rows = [_step_row(step) for step in result.steps]
    if result.combined:
        rows.append(_step_row(result.combined))
    yield Table(["step", "w", "df", "p-value", "hypothesis"], rows, "lrrrw")
    if result.combined:
        yield say("* This step depends on a choice of basis. The combined row does not.")


def _effect_text(effect: str | None) -> str:
    if effect is None:
        return ""
    if effect == "contrasts":
        return " on contrasts"
    return f" for {effect}"


def _what_was_tested(result: Result) -> Table:
    facts = [
        ["Null", result.hypothesis],
        ["Alternative", shortened(str(result.alternative))],
        *data_facts(outcome_in(result).data, result.means_removed),
    ]
    if result.simulation:
        facts += _simulation_facts(result.simulation, result.groups)
    facts += [["Note", notice] for notice in result.notices]
    return Table(None, facts, "lw")


def data_facts(data: Data, means_removed: str) -> list[list[str]]:
    """Which columns and rows were used, and what was removed from them."""
    facts = [["Columns", listing(data.columns, _MOST_COLUMNS)]]
    if data.groups:
        groups = [f"{group} ({size})" for group, size in zip(data.groups, data.sizes, strict=False)]
        facts.append(["Groups", listing(groups, _MOST_GROUPS)])
    elif not data.account.rows_read:
        facts.append(["Matrix", f"an average, with {data.sizes[0]:g} degrees of freedom"])
    if data.account.rows_read:
        facts.append(["Rows", rows_text(data)])
    for group, rows in zip(data.groups[:_MOST_GROUPS] or [""], data.rows_at_occasions or (), strict=False):
        facts.append(["At each occasion", f"{listing(rows, _MOST_COLUMNS)}{f' in {group}' if group else ''}"])
    facts.append(["Means removed", means_removed])
    return facts


def _simulation_facts(simulation: Simulation, groups: Sequence[str]) -> list[list[str]]:
    exact = "all simulated"
    if simulation.envelope:
        exact = f"exact down to {shortened(simulation.envelope)}; the last step is simulated"
    facts = [
        ["Law", f"{exact}, with {simulation.replications:,} replications from the seed {simulation.seed}"]
    ]
    for place, estimates in enumerate(simulation.estimates[:_MOST_GROUPS]):
        whose = f" in {groups[place]}" if len(simulation.estimates) > 1 else ""
        figures = []
        for name, values in estimates.items():
            numbers = listing([f"{value:.4g}" for value in values], _MOST_COLUMNS)
            figures.append(f"{_ESTIMATES.get((name, len(values)), name)} {numbers}")
        facts.append(["Estimates", "; ".join(figures) + whose])
    return facts


def rows_text(data: Data) -> str:
    account = data.account
    used = f"{account.rows_used} used" if account.rows_left_out else "all used"
    if account.is_long:
        at_first = sum(rows[0] for rows in data.rows_at_occasions or ())
        used += f", of {max(at_first, sum(data.sizes))} subjects"
    if not account.rows_left_out:
        return f"{account.rows_read}, {used}"
    reasons = ", ".join(f"{count} {reason}" for reason, count in account.rows_left_out.items())
    return f"{account.rows_read} read, {used}; left out: {reasons}"


def _figures(result: Result) -> Table:
    """Small probabilities are written from their logarithms, so that none is shown as 0."""
    statistic = "w = −log Λ (modified)" if result.modified else "w = −log Λ"
    figures = [
        [statistic, f"{result.w:.11g}"],
        ["chi-square = 2w", f"{result.chi2:.11g}"],
        ["degrees of freedom", str(result.df)],
        *_pvalues(result),
        ["p-value, chi-square", _from_logarithm(float(chi_square(result.df).logsf(result.w)), digits=8)],
    ]
    if result.wilks_lambda is not None or result.mauchly_w is not None:
        name = "Mauchly's W" if result.wilks_lambda is None else "Wilks' Λ"
        figures.append([name, _from_logarithm(outcome_in(result).log_root_of_lambda(), digits=9)])
    if result.hotelling_t2 is not None:
        figures.append(["Hotelling's T²", f"{result.hotelling_t2:.9g}"])
    if result.epsilon_greenhouse_geisser is not None:
        figures.append(["Greenhouse–Geisser ε", f"{result.epsilon_greenhouse_geisser:.6g}"])
        figures.append(["Huynh–Feldt ε", f"{result.epsilon_huynh_feldt:.6g}"])
    return Table(None, figures, "ll")


def _from_logarithm(log: float, digits: int) -> str:
    return probability_text(log / math.log(10), digits)


def _pvalues(result: Result) -> Iterator[list[str]]:
    if result.simulation:
        error = f" (standard error {result.pvalue_stderr:.2g})" if result.pvalue > _SMALLEST_PVALUE else ""
        yield ["p-value, simulated", probability_text(result.log10_pvalue, digits=3) + error]
    else:
        yield ["p-value, exact", probability_text(result.log10_pvalue)]
        yield ["p-value, near-exact", _near_exact_text(result)]
        yield ["p-value, Box", _approximation_text(result.pvalue_box)]
    if result.pvalue_robust is not None:
        is_least = round(result.pvalue_robust * (1 + REFERENCE_REPLICATIONS)) == 1
        yield ["p-value, robust", f"{result.pvalue_robust:.3g}{' or less' if is_least else ''}"]


def _approximation_text(pvalue: float | None) -> str:
    if pvalue is None:
        return "not valid here: the approximation fails or leaves [0, 1]"
    if pvalue > _SMALLEST_PVALUE:
        return f"{pvalue:.8g}"
    return f"below {_SMALLEST_PVALUE:g}"


def _near_exact_text(result: Result) -> str:
    """A reader expects it to match the exact p-value, so where it does not, the reason is given."""
    pvalue = result.pvalue_near_exact
    text = _approximation_text(pvalue)
    if pvalue is None or pvalue <= _SMALLEST_PVALUE:
        return text
    if abs(math.log10(pvalue) - result.log10_pvalue) > _NOTABLE_ERROR:
        text += " (its error is absolute, so trust the exact value)"
    return text


def _step_row(step: StepResult) -> list[str]:
    name = f"{step.name} *" if step.basis_dependent else step.name
    pvalue = probability_text(step.log10_pvalue, digits=4)
    return [name, f"{step.w:.6g}", str(step.df), pvalue, step.hypothesis]


def _illustrations(result: Result) -> Iterator[Node]:
    """What a full report adds: the fitted matrix, heat maps, and the density of W."""
    fitted = result.fitted
    is_one_real_matrix = fitted.ndim == 2 and fitted.dtype.kind == "f"
    if is_one_real_matrix and len(fitted) <= _LARGEST_WRITTEN_MATRIX:
        yield say("The fitted covariance matrix under the null hypothesis is:")
        yield _fitted_matrix(result)
    yield Picture(result, "The sample and fitted covariance matrices")
    yield result_curves(result)


def _fitted_matrix(result: Result) -> Table:
    numbers = [str(number) for number in range(1, len(result.fitted) + 1)]
    if outcome_in(result).data.contrasts is None:
        names = [shortened(column, _LONGEST_ROW_NAME) for column in result.columns]
    else:
        names = [f"contrast {number}" for number in numbers]
    rows = []
    for name, entries in zip(names, result.fitted.tolist(), strict=True):
        rows.append([name, *(f"{entry:.5g}" for entry in entries)])
    return Table(["", *numbers], rows, "l" + "r" * len(numbers))


def result_curves(result: Result) -> Curves:
    """The density of W under the null hypothesis, with the observed w marked."""
    return density_curves(result.law, chi_square(result.df), "observed", result.w)


# A power study.


def power_nodes(table: PowerTable, with_plot: bool) -> Iterator[Node]:
    first, test = table.rows[0], table.derivation
    yield title(f"Power of {table.rejection} of", test, longest_name=70)
    subject = ", on the contrasts of the variables" if problem_in(test).contrasts else ""
    yield say(f"The alternative is {test.alternative!r}{subject}.")
    if first.replications is not None:
        yield say(f"Each row has {first.replications:,} replications, from the seed {first.seed}.")
    elif any(row.stderr is None for row in table.rows):
        yield say("The powers are by formula. Those marked saddlepoint are approximations.")
    yield from (
        say(f"Note: {text}.") for text in dict.fromkeys(text for row in table.rows for text in row.notices)
    )
    yield power_rows(table.rows, with_alternative=False)
    if with_plot:
        yield Picture(table, "The power")


def power_rows(rows: Sequence[Power], with_alternative: bool = True) -> Table:
    """The scenarios get a column only if one of them has a name. A formula has its method for an error."""
    is_simulated = rows[0].replications is not None
    columns = {
        "scenario": [scenario_text(row.scenario) for row in rows],
        "N": [" ".join(map(str, row.sizes)) for row in rows],
        "alpha": [f"{row.alpha:g}" for row in rows],
        "power": [f"{row.power:.4f}" for row in rows],
    }
    if all(row.scenario is None for row in rows):
        del columns["scenario"]
    if is_simulated:
        columns["stderr"] = [f"{row.stderr:.4f}" for row in rows]
    else:
        columns["method"] = [row.method for row in rows]
    if with_alternative:
        columns["alternative"] = [shortened(row.alternative) for row in rows]
    alignment = "".join("l" if name in ("scenario", "method", "alternative") else "r" for name in columns)
    return Table(list(columns), list(zip(*columns.values(), strict=True)), alignment)


# A verification.


def verification_nodes(found: Verification) -> Iterator[Node]:
    yield title("Verification of", found.derivation)
    yield say(
        f"N = {listing(found.sizes)}, with {found.replications:,} replications from the seed {found.seed}."
    )
    yield from (say(f"Note: {text}.") for text in found.notices)
    rows = []
    for check in found.checks:
        verdict = "ok" if check.passed else "FAILED"
        rows.append([check.name, verdict, check.detail])
    yield Table(["check", "", "found"], rows, "llw")
    if found.passed:
        yield say("Verdict: passed.")
    else:
        yield say("Verdict: FAILED. The formulas or the law do not fit the data.")
