"""The test that a command's flags stand for."""

from dataclasses import dataclass, fields
from typing import Annotated, Unpack, cast

import typer

from ..derivation import Criterion, DeriveOptions, derive, from_moment
from ..errors import HypalgebraError, argument_name, excerpt
from . import options

_Rank = Annotated[
    object,
    typer.Option(
        parser=str, metavar="Q", help="The rank of the design in each sample, or a symbol; 1 is a mean."
    ),
]
_Dropouts = Annotated[
    bool,
    typer.Option(
        "--dropouts", help="Subjects stop early: -N has the rows at each occasion, sample after sample."
    ),
]


@dataclass
class Deriving:
    """What `derive` takes after the null hypothesis."""

    against: options.Against = None
    via: options.Via = None
    modified: options.Modified = False
    field: options.Field = "real"
    rank: _Rank = 1
    dropouts: _Dropouts = False
    catalog: options.Catalogs = None

    def __post_init__(self) -> None:
        text = str(self.rank)
        try:
            self.rank = text if text.isidentifier() else int(text)
        except ValueError:
            raise HypalgebraError(f"--rank must be a whole number or a name, not {excerpt(text)}") from None

    @property
    def keywords(self) -> DeriveOptions:
        return cast(DeriveOptions, {flag.name: getattr(self, flag.name) for flag in fields(Deriving)})


@dataclass
class Choosing(Deriving):
    """The same, where a moment may stand in the place of the hypotheses."""

    from_moment: Annotated[
        bool,
        typer.Option("--from-moment", help="NULL is not a hypothesis, but E[Λ^h] as a formula in h and N."),
    ] = False

    def test(self, null: str, **switches: Unpack[DeriveOptions]) -> Criterion:
        """`switches` are those that only some commands have. Each is off by default."""
        if not self.from_moment:
            return derive(null, **(self.keywords | switches))
        defaults = vars(Deriving())
        for name, value in (self.keywords | switches).items():
            if value != defaults.get(name, False):
                raise HypalgebraError(
                    f"--from-moment takes the test as it is, so it has no use for {argument_name(name)}"
                )
        return from_moment(null)
