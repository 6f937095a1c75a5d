"""The two hypotheses of a question, where they need not have a closed form."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ...data import Data, Samples
from ...derivation import NotNestedError, Request, make_request
from ...errors import HypalgebraError, NoExactTestError, NothingToTestError, argument
from ...hypotheses import Hypothesis
from ...language import Call, Spelling
from ..simulated import Evidence, Side, lies_in
from .contrasts import Effect
from .questions import Question


class Setting(NamedTuple):
    """The data on which a question is asked: the variables, or the contrasts of an effect."""

    question: Question
    evidence: Evidence
    columns: tuple[str, ...]

    @staticmethod
    def of(question: Question, data: Data, effect: Effect | None) -> "Setting":
        samples, rows = data.samples, data.observations
        if effect is not None:
            samples = samples.transformed(effect.contrasts)
            rows = [own.transformed(effect.contrasts) for own in rows]
        if all(own.is_there.all() for own in rows):
            rows = []
        scaled = tuple(own._replace(values=own.values / samples.unit) for own in rows)
        return Setting(question, Evidence(samples, scaled), tuple(data.columns) if effect is None else ())

    @property
    def samples(self) -> Samples:
        return self.evidence.samples

    @property
    def variables(self) -> int:
        return int(self.samples.roots.shape[-1])

    @property
    def unstructured(self) -> Call:
        return Call("unstructured", (self.variables,))

    @property
    def has_returns(self) -> bool:
        return any(rows.has_returns for rows in self.evidence.rows)

    def sides(self) -> tuple[Side, Side]:
        """The alternative and the null."""
        null = self.side(self.question.null, common=True)
        alternative = self.side(self.question.against or self.unstructured, common=False)
        wide, narrow = alternative.spelling, null.spelling
        if not (null.layout.nesting_in(alternative.layout).is_certain and lies_in(null, alternative)):
            raise NotNestedError(f"{narrow!r} is not nested in {wide!r}; test each against unstructured")
        if null.parameters(self.evidence) == alternative.parameters(self.evidence):
            raise NothingToTestError(f"there is nothing to test: {narrow!r} and {wide!r} coincide")
        return alternative, null

    def side(self, call: Call, common: bool) -> Side:
        """`common` is how the samples share a structure that does not say."""
        if len(call.cores) > 1 and len(set(call.cores)) > 1:
            raise NoExactTestError("in a simulated test all samples must have one structure")
        around = self._request(call.with_core(self.unstructured), common).chain[-1]
        layout = around.hypothesis
        if layout.given != 0 or layout.means.in_subspace or layout.runs:
            raise NoExactTestError("given variables and means in a subspace need a closed form")
        spelling = around.spelling.with_call(around.spelling.call.with_core(self._sized(call.core)))
        side = Side(spelling, layout, self._closed_form(spelling))
        order = side.model.order if side.closed_form is None else side.closed_form.order
        if order != self.variables:
            raise HypalgebraError(
                f"{spelling!r} has {order} variables, but the data have {self.variables}; "
                f"choose them with {argument('columns')}"
            )
        return side

    def envelope(self, alternative: Side, null: Side) -> Side:
        """The narrowest hypothesis found to which the test is exact, or else the alternative."""
        if alternative.closed_form is None or null.closed_form is not None:
            return alternative
        # With missing values its estimate is not sufficient, so it serves only where it is the null itself.
        with suppress(NoExactTestError):
            core = null.spelling.envelope.call.core
            envelope = self.side(null.spelling.call.with_core(core), common=True)
            is_null = envelope.covariance_parameters == null.covariance_parameters
            is_usable = envelope.closed_form is not None and (is_null or not self.evidence.rows)
            is_narrower = envelope.parameters(self.evidence) < alternative.parameters(self.evidence)
            if is_usable and is_narrower and lies_in(null, envelope) and lies_in(envelope, alternative):
                return envelope
        return alternative

    def _request(self, call: Call, common: bool) -> Request:
        samples = len(self.samples.sizes)
        request = make_request(call, None, (), "real", self.question.catalog)
        fitted = request.changed(lambda spelling: spelling.sized(self.variables, self.columns))
        hypothesis = fitted.null.hypothesis()
        if samples > 1 and hypothesis.samples is None and not (common or hypothesis.means.shared):
            fitted = fitted.changed(lambda spelling: spelling.for_samples(samples, common=False))
        return fitted.fitted_to(self.variables, samples, self.columns)

    def _sized(self, core: Call) -> Call:
        return Spelling(core, self.question.catalog).sized(self.variables, self.columns).call

    def _closed_form(self, spelling: Spelling) -> Hypothesis | None:
        if self.has_returns:
            return None
        try:
            request = make_request(spelling, None, (), "real", self.question.catalog)
            hypothesis = replace(request, dropouts=self.samples.stages).chain[-1].hypothesis
            if hypothesis.terms and (hypothesis.space.orthogonal or not hypothesis.stages):
                return hypothesis
        except NoExactTestError:
            pass
        return None
