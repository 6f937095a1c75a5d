"""A law of W by its name, before there is a test or a sample size."""

from typing import NamedTuple

from ....derivation import Criterion, SampleSizes
from ....distributions import Law, law_name
from ....errors import HypalgebraError, argument


class LawChoice(NamedTuple):
    """The name of a law. The other fields are the options of `Criterion.near_exact`."""

    name: str = "exact"  # near_exact and chi-square are understood too
    moments: int = 4
    split: str = "auto"
    shapes: str = "consecutive"

    def of(self, test: Criterion, sizes: SampleSizes | None, digits: int | None = None) -> Law:
        """That law for this test. Only the asymptotic one can do without sample sizes."""
        name = law_name(self.name)
        if name == "asymptotic":
            return test.asymptotic(digits=digits)
        if sizes is None:
            raise HypalgebraError(f"give the sample size with {argument('sizes')}")
        if name == "near-exact":
            return test.near_exact(sizes, self.moments, self.split, self.shapes, digits=digits)
        if name == "box":
            return test.box(sizes, digits=digits)
        return test.exact(sizes, digits=digits)

    def __str__(self) -> str:
        """The head of its column. Near-exact laws stand side by side, so their moments tell them apart."""
        if self.name.startswith("near"):
            return f"{self.moments} moments"
        return self.name
