"""The robust p-value of a question, for rows that may not be normal."""

from ...data import Data
from ...errors import HypalgebraError, argument
from ..robustness import RobustTest
from .contrasts import Effect
from .questions import Question
from .sides import Setting


def robust_pvalue(question: Question, data: Data, effect: Effect | None) -> float:
    """For a hypothesis on the covariance matrix alone."""
    option = argument("robust", True)
    if not data.observations:
        raise HypalgebraError(f"{option} needs the data themselves, not a covariance matrix")
    if question.field != "real" or not all(rows.is_there.all() for rows in data.observations):
        raise HypalgebraError(f"{option} takes real data, and no subjects who drop out")
    setting = Setting.of(question, data, effect)
    try:
        alternative, null = setting.sides()
        _ = null.model, alternative.model  # Each needs a tangent space, so find out now if one has none.
    except HypalgebraError as error:
        raise HypalgebraError(f"{option} is not available here: {error}") from None
    if not null.layout.has_free_means:
        raise HypalgebraError(f"{option} is for hypotheses on the covariance matrix alone, with free means")
    residuals = [rows.residuals() / data.samples.unit for rows in data.observations]
    if effect is not None:
        residuals = [rows @ effect.contrasts for rows in residuals]
    names = (alternative.spelling.call, null.spelling.call, question.catalog)
    test = RobustTest(alternative, null, names, tuple(map(len, residuals)), data.samples.ranks)
    return test.pvalue(residuals)
