"""One test on data, exact if it can be and else simulated."""

from contextlib import suppress
from dataclasses import replace

from ... import limits
from ...data import Data
from ...errors import HypalgebraError, NoExactTestError, argument
from ...language import Call
from ..options import argument_name
from ..result import Result
from ..simulated import Side, SimulatedResult
from ..simulation import checked_seed
from ..simulator import Simulator
from .contrasts import Effect
from .questions import Question, test_once
from .sides import Setting

REPLICATIONS = 10_000
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 200, 10**7


def simulator_of(
    replications: int, seed: int | None, workers: int | None, scheduler: str | None, progress: bool
) -> Simulator:
    count = limits.whole(
        argument_name("replications"), replications, _FEWEST_REPLICATIONS, _MOST_REPLICATIONS
    )
    return Simulator(count, checked_seed(seed), workers, scheduler, progress)


def test_somehow(
    question: Question, data: Data, effect: Effect | None, simulator: Simulator | None
) -> Result:
    """Without a `simulator` only an exact test will do."""
    if simulator is not None and data.has_returns:
        return _simulated(question, data, effect, simulator)
    try:
        return test_once(question, data, effect)
    except NoExactTestError as error:
        if simulator is None:
            raise NoExactTestError(f"{error}{_advice(question, data, effect)}") from None
    return _simulated(question, data, effect, simulator)


def _advice(question: Question, data: Data, effect: Effect | None) -> str:
    with suppress(HypalgebraError):
        _setting(question, data, effect).sides()
        return f"\nWith {argument('simulate', True)} it is fitted by iteration, and its law is simulated."
    return ""


def _setting(question: Question, data: Data, effect: Effect | None) -> Setting:
    if question.field != "real" or question.modified or question.via:
        raise NoExactTestError(
            "this test has no exact law, and a simulated one takes real data, "
            f"with neither {argument('modified', True)} nor {argument('via')}"
        )
    return Setting.of(question, data, effect)


def _simulated(question: Question, data: Data, effect: Effect | None, simulator: Simulator) -> Result:
    setting = _setting(question, data, effect)
    alternative, null = setting.sides()
    envelope = setting.envelope(alternative, null)

    def exact_test(null: Call, against: Call) -> Result:
        asked = question._replace(null=null, against=against)
        return test_once(asked, replace(data, notices=list(data.notices)), effect)

    if envelope is not alternative:
        exact = exact_test(envelope.spelling.call, alternative.spelling.call)
        if envelope.covariance_parameters == null.covariance_parameters:
            return exact  # The null is its envelope under another name, as heterogeneous(spherical) is.
        return SimulatedResult(exact, (alternative, envelope, null), setting.evidence, exact, simulator)

    # The exact test of sphericity checks that the rows are enough, and the columns not collinear.
    spherical = null.spelling.call.with_core(Call("spherical", (setting.variables,)))
    wide = alternative.spelling.call
    if alternative.closed_form is None or not alternative.closed_form.space.orthogonal:
        wide = wide.with_core(setting.unstructured)
    try:
        frame = exact_test(spherical, wide)
    except HypalgebraError as error:
        raise type(error)(_reworded(str(error), setting, alternative)) from None
    return SimulatedResult(frame, (alternative, alternative, null), setting.evidence, None, simulator)


def _reworded(fault: str, setting: Setting, alternative: Side) -> str:
    """A refusal of that test of sphericity, as it bears on the simulated one."""
    if alternative.closed_form is None:
        fault = fault.replace("a narrower alternative needs", "only an alternative with a closed form needs")
    if setting.has_returns:
        fault += " (the values before each subject's first gap must be enough by themselves)"
    return fault
