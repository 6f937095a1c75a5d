"""Which covariance matrix a term uses: about which mean, and of which rows. Each has its letter."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ...hypotheses import Hypothesis, Regressors, Size, Term, same
from .columns import Phrase


class Centring(NamedTuple):
    pooled: str  # the letter of the matrix of all samples
    separate: str  # the letter of that of one sample
    words: Phrase

    def letter(self, term: Term) -> str:
        return self.separate if term.rows.separate else self.pooled


_OWN_MEAN = Centring("A", "S", ("about the sample mean",))
_SHARED_MEAN = Centring("T", "T", ("about the mean of all samples",))
_ZERO = Centring("Z", "Y", ("about zero",))
_KNOWN_MEAN = Centring("K", "L", ("about the known mean",))


class Centrings:
    """For the `hypotheses` along a path, each with the words for it. No two constant means share a letter."""

    def __init__(self, hypotheses: Sequence[tuple[Hypothesis, str]]) -> None:
        self._of_constant: dict[Regressors, Centring] = {}
        self._without_effect: dict[Size, Centring] = {}
        known: dict[Hashable, Centring] = {}
        for hypothesis, name in ((run, name) for whole, name in hypotheses for run in whole.each_run):
            if not hypothesis.means.in_subspace:
                continue
            partial = [term for term in hypothesis.terms if _is_in_some_copies(term)]
            if any(term.regressors not in self._of_constant for term in partial):
                words = _of_constant_mean(hypothesis, name)
                primes = "′" * len(known)
                letters = ("E", "E") if hypothesis.means.shared else ("C", "D")
                centring = known.setdefault(words, Centring(letters[0] + primes, letters[1] + primes, words))
                self._of_constant |= dict.fromkeys((term.regressors for term in partial), centring)

    def of(self, term: Term) -> Centring:
        if term.regressors.effect != 0:
            return self._without_effect.setdefault(
                term.regressors.effect, self._next_without(term.regressors.effect)
            )
        if term.regressors.fitted == 0:
            return _KNOWN_MEAN if term.regressors.centre else _ZERO
        if _is_in_some_copies(term):
            return self._of_constant[term.regressors]
        return _SHARED_MEAN if term.regressors.shared else _OWN_MEAN

    def _next_without(self, effect: Size) -> Centring:
        letter = "T" + "′" * len(self._without_effect)
        return Centring(letter, letter, ("of the residuals from the design less the effect of rank ", effect))


def _is_in_some_copies(term: Term) -> bool:
    return term.regressors.fitted != 0 and not same(term.regressors.fitted, term.family.multiplicity)


def _of_constant_mean(hypothesis: Hypothesis, name: str) -> Phrase:
    means = hypothesis.means
    mean = "the mean of all samples" if means.shared else "the sample mean"
    if means.directions is not None:
        return (f"about the projection of {mean} on the span of all Σ·x, for Σ and the mean x in {name}",)
    if not any(term.family.is_meanless_part for term in hypothesis.terms):
        return f"about {mean}, averaged over its ", means.blocks, " blocks"
    # Where a component has a meanless part, the rest of it is regressed on that part, mean and all.
    return (
        f"about the projection of {mean} on the span of all Σ·x, for Σ in {name} and x with ",
        means.blocks,
        " equal blocks",
    )
