"""Steps between hypotheses that treat the samples in runs. Each run of the narrow one is reached in turn."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...hypotheses import Hypothesis, Nesting, Verdict
from ...language import runs
from ..problems import NamedHypothesis, NestedPair, Problem
from ..steps import Step, applied_for


def route_of_runs(
    problem: Problem, pair: NestedPair, route: Callable[[NestedPair], list[Step]]
) -> list[Step]:
    """`route` lays the steps between two hypotheses about the same samples, which share a matrix."""
    wide, narrow = pair.wide.hypothesis, pair.narrow.hypothesis
    reached = list(wide.each_run)
    steps = []
    for target in narrow.each_run:
        assert target.scope is not None
        inside = [run for run in reached if run.scope is not None and run.scope[0] in target.scope]
        place = reached.index(inside[0])
        before, after = reached[:place], reached[place + len(inside) :]
        start, own_steps = _pooled(problem, inside, target)
        has_its_space = start.space is target.space
        ends = _named(pair.narrow if has_its_space else pair.wide, start), _named(pair.narrow, target)
        own_steps += route(NestedPair(*ends, Nesting(pair.nesting.verdict, pair.nesting.conditions)))
        for step in own_steps:
            step.wide = Hypothesis.of_runs([*before, *step.wide.each_run, *after])
            step.narrow = Hypothesis.of_runs([*before, *step.narrow.each_run, *after])
            if narrow.runs:
                step.place = f"sample(s) {runs([sample + 1 for sample in target.scope])}"
        steps += own_steps
        reached = [*before, target, *after]
    if steps:
        steps[-1].narrow = narrow
    return steps


def _named(whole: NamedHypothesis, run: Hypothesis) -> NamedHypothesis:
    """The run, with the spelling that the whole hypothesis has for its structure."""
    assert run.scope is not None
    cores = whole.spelling.call.cores
    return NamedHypothesis(whole.spelling.with_call(cores[run.scope[0] % len(cores)]), run)


def _pooled(
    problem: Problem, inside: Sequence[Hypothesis], target: Hypothesis
) -> tuple[Hypothesis, list[Step]]:
    """The runs as one, and the step that joins them. Unlike runs also take the target's structure."""
    first = inside[0]
    if len(inside) == 1:
        return first, []
    pooled = replace(first, samples=target.samples, scope=target.scope)
    wording = f"the {target.samples} samples have one covariance matrix"
    wide = Hypothesis.of_runs(inside)
    are_alike = all(replace(run, samples=first.samples, scope=first.scope) == first for run in inside)
    if are_alike and not first.means.shared:
        if first.known:
            return pooled, []
        uses = [([term.in_samples(False, run.scope) for run in inside], [term]) for term in pooled.terms]
        return pooled, [Step(problem, wide, pooled, applied_for(problem, "pool", uses), wording)]
    pooled = replace(target, known=False)
    applications = applied_for(problem, "any", [(wide.terms, pooled.terms)])
    step = Step(problem, wide, pooled, applications, f"{wording}, and its structure and means are the null's")
    step.assumed = any(run_of.nesting.verdict is Verdict.UNDECIDED for run_of in problem.pairs)
    return pooled, [step]
