"""The notices that take both the data and the hypothesis: a fact of the one may cast doubt on the other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import limits
from ...data import Data
from ...derivation import Problem
from ...hypotheses import Hypothesis, generic_member
from ...notices import Kind, Notice, notice
from ..fitting import LikelihoodRatio, statistic

_SAME_W = 1e-6  # Fits by iteration agree no better.


def notices_on(
    data: Data, problem: Problem, of_fits: Sequence[Notice], may_simulate: bool, is_robust: bool = False
) -> list[Notice]:
    """The notices of the reading and of the fits, and those that cast doubt on this problem's law."""
    notices = [*with_order_in_doubt(data.notices, data, problem), *doubts_about(problem, data), *of_fits]
    if data.early_leavers and _allows_dropouts(problem, may_simulate):
        advised = partial(notice, Kind.DROPPED_NEEDLESSLY, leavers=data.early_leavers)
        notices = [advised(dropped=each) if each.kind is Kind.DROPPED else each for each in notices]
    kurtosis = data.samples.at_stage(-1).kurtosis  # With dropouts it is that of the complete rows.
    if kurtosis.is_too_high and not is_robust:
        kind = Kind.HEAVY_TAILS if problem.null.has_free_means else Kind.HEAVY_TAILS_AND_MEANS
        notices.append(notice(kind, ratio=kurtosis.ratio))
    if not data.samples.is_complete:
        notices.append(notice(Kind.DROPOUTS))
        notices += [notice(Kind.DROPOUTS_ON_CONTRASTS)] * (data.contrasts is not None)
    return notices


def doubts_about(problem: Problem, data: Data) -> list[Notice]:
    """The notices that a single test and a map share."""
    notices = []
    if any(graph.is_in_doubt for spelling in problem.spellings for graph in spelling.graphs):
        notices.append(notice(Kind.NODES_AS_NAMES))
    if data.is_diagonal and _has_covariances(problem):
        notices.append(notice(Kind.NO_COVARIANCES))
    runs = problem.null.each_run + problem.alternative.each_run
    if data.contrasts is not None and not all(map(_is_rotation_invariant, runs)):
        notices.append(notice(Kind.CHOICE_OF_CONTRASTS))
    counts_places = any(each.call.has(form) for each in problem.spellings for form in ("ar1", "toeplitz"))
    if counts_places and data.contrasts is None and data.has_uneven_times:
        notices.append(notice(Kind.UNEVEN_TIMES, times=[f"{time:g}" for time in data.times]))
    return notices


def _is_rotation_invariant(run: Hypothesis) -> bool:
    """Whether its matrices are spherical or unstructured, and it singles out no direction for the means."""
    space, means = run.space, run.means
    if (
        space.model is not None
        or len(space.families) > 1
        or run.given != 0
        or means.in_subspace
        or means.centre
    ):
        return False
    (family,) = space.families
    is_spherical = family.rank == 1 and space.orthogonal
    return bool(family.count == 1 and (is_spherical or family.multiplicity == means.parts))


def _has_covariances(problem: Problem) -> bool:
    members = (generic_member(run.space, np.random.default_rng(0)) for run in problem.alternative.each_run)
    return not all(np.allclose(member, np.diag(member.diagonal())) for member in members)


def _allows_dropouts(problem: Problem, may_simulate: bool) -> bool:
    """Whether the same test exists with a stage for each variable."""
    null = problem.null
    if null.order > limits.STAGES or problem.samples > limits.LISTED_SAMPLES or null.given != 0:
        return False
    may_iterate = (
        (may_simulate or null.has_effect)
        and null.order <= limits.ITERATED_VARIABLES
        and problem.field == "real"
    )
    return may_iterate or (not null.has_effect and replace(problem, dropouts=True).is_exact)


def with_order_in_doubt(notices: Sequence[Notice], data: Data, problem: Problem) -> list[Notice]:
    """The notices, with a warning in place of each on an order of levels that was guessed, and matters."""
    sharpened = []
    for each in notices:
        fields = dict(each.fields)
        is_guess = each.kind is Kind.ORDER_OF_LEVELS and not fields["is_settled"]
        matters = is_guess and _depends_on_order(data, problem, str(fields["factor"]))
        sharpened.append(each._replace(kind=Kind.ORDER_IN_DOUBT) if matters else each)
    return sharpened


@np.errstate(all="ignore")
def _depends_on_order(data: Data, problem: Problem, factor: str) -> bool:
    """A swap and a rotation of the levels lead to every order, so W is asked after each."""
    if not data.samples.is_complete:
        return True
    ratio = LikelihoodRatio(problem.alternative, problem.null, problem.modified)
    of_columns = np.array(data.levels[factor])
    blocks = [np.flatnonzero(of_columns == level) for level in dict.fromkeys(data.levels[factor])]
    parts = np.eye(data.samples.roots.shape[-1] // len(of_columns))
    statistics = []
    for moved in (blocks, blocks[1::-1] + blocks[2:], blocks[1:] + blocks[:1]):
        permutation = np.zeros((len(of_columns), len(of_columns)))
        permutation[np.concatenate(moved), np.concatenate(blocks)] = 1
        samples = data.samples.transformed(np.kron(parts, permutation))
        statistics.append(float(statistic(*ratio.fits(replace(data, samples=samples).tested))))
    return not np.allclose(statistics, statistics[0], _SAME_W, _SAME_W)
