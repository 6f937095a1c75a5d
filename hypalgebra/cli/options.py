"""The arguments and flags that several commands share. A flag with no name here takes its parameter's."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from ..publishing import LawChoice

# Which test.

Null = Annotated[
    str,
    typer.Argument(metavar="NULL", help="The null hypothesis, such as 'compound(4)'.", show_default=False),
]
Against = Annotated[str | None, typer.Option(metavar="ALT", help="The alternative; unstructured by default.")]
Via = Annotated[
    list[str] | None,
    typer.Option(metavar="S", help="A hypothesis that the path must pass; repeat it, widest first."),
]
Contrasts = Annotated[
    bool, typer.Option("--contrasts", help="Test contrasts of the variables, as Mauchly's test does.")
]
Modified = Annotated[
    bool, typer.Option("--modified", help="Weight by degrees of freedom, not by sample sizes.")
]
Field = Annotated[str, typer.Option(metavar="NAME", help="real, complex or quaternion.")]
Catalogs = Annotated[
    list[Path] | None,
    typer.Option("--catalog", metavar="DIR", help="A folder of your own structures and edges."),
]

# Its sample sizes.

Sizes = Annotated[
    str | None,
    typer.Option("-N", "--sizes", metavar="SIZES", help="The sample size, or one for each sample: 12,19."),
]
Freedom = Annotated[
    str | None,
    typer.Option(
        "--df", metavar="4.4", help="In place of -N: the degrees of freedom of each Wishart matrix."
    ),
]
SizeGrid = Annotated[
    list[str] | None,
    typer.Option(
        "-N",
        "--sizes",
        metavar="SIZES",
        help=(
            "Sample sizes: 10,20,30 or 10:50:10. With several samples, 12,19 is one case; repeat -N for more."
        ),
    ),
]

# Which law.

LawName = Annotated[str, typer.Option("--law", metavar="NAME", help="exact, near-exact, box or asymptotic.")]
Split = Annotated[
    str, typer.Option(metavar="NAME", help="Of a near-exact law: auto, path, largest or symbolic.")
]
Shapes = Annotated[
    str, typer.Option(metavar="NAME", help="Of a near-exact law: consecutive, free or fitted.")
]
Digits = Annotated[int | None, typer.Option(metavar="D", help="Significant digits, beyond double precision.")]


@dataclass
class Law:
    law: LawName = "exact"
    digits: Digits = None
    moments: Annotated[int, typer.Option(metavar="M", help="How many moments a near-exact law matches.")] = 4
    split: Split = "auto"
    shapes: Shapes = "consecutive"

    @property
    def choice(self) -> LawChoice:
        return LawChoice(self.law, self.moments, self.split, self.shapes)


# Simulation.

Workers = Annotated[int | None, typer.Option(metavar="COUNT", help="How many cores to use; all by default.")]
Replications = Annotated[int, typer.Option(metavar="R", help="How many samples to simulate.")]


@dataclass
class Running:
    """From which seed a simulation runs, and where."""

    seed: Annotated[int | None, typer.Option(metavar="SEED", help="Makes the run repeatable.")] = None
    workers: Workers = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on the Dask cluster at this address.")
    ] = None


# Output.

Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write to this file; its ending sets the format."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Format = Annotated[str | None, typer.Option("--format", metavar="NAME", help="text, csv or latex.")]

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="p=2,3,4", help="Values for a symbolic size; repeat it for a grid."),
]
SizeFormulas = Annotated[
    list[str] | None,
    typer.Option(
        "-N",
        "--sizes",
        metavar="SIZES",
        help=(
            "Sample sizes: 10,20, 10:50:10 or k*p+2,k*p+50. With several samples, 12,19 is one case; repeat "
            "-N for more."
        ),
    ),
]
Scenarios = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file with a grid of true matrices.")
]
UnequalSizes = Annotated[
    bool, typer.Option("--unequal-sizes", help="Write the formulas in N_1, …, N_m, though m is a symbol.")
]
