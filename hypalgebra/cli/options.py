"""Arguments that several commands share, and how their text is read."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import limits
from ..derivation import Derivation, derive
from ..errors import HypalgebraError, excerpt

Null = Annotated[
    str,
    typer.Argument(metavar="NULL", help="The null hypothesis, such as 'compound(4)'.", show_default=False),
]
Against = Annotated[str | None, typer.Option(metavar="ALT", help="The alternative; unstructured by default.")]
Via = Annotated[
    list[str] | None,
    typer.Option(metavar="S", help="A hypothesis that the path must pass; repeat it, widest first."),
]
Modified = Annotated[
    bool, typer.Option("--modified", help="Weight by degrees of freedom, not by sample sizes.")
]
Field = Annotated[str, typer.Option(metavar="NAME", help="real, complex or quaternion.")]
Rank = Annotated[
    int, typer.Option(metavar="Q", help="The rank of the design fitted in each sample; 1 is a mean.")
]
Catalogs = Annotated[
    list[Path] | None,
    typer.Option("--catalog", metavar="DIR", help="A folder of your own structures and edges."),
]
Sizes = Annotated[
    str | None,
    typer.Option("-N", "--sizes", metavar="SIZES", help="The sample size, or one for each sample: 12,19."),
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
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write to this file; its ending sets the format."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
LawName = Annotated[str, typer.Option("--law", metavar="NAME", help="exact, near-exact, box or asymptotic.")]
Moments = Annotated[int, typer.Option(metavar="M", help="How many moments a near-exact law matches.")]
Split = Annotated[str, typer.Option(metavar="NAME", help="Of a near-exact law: auto, path or largest.")]
Shapes = Annotated[
    str, typer.Option(metavar="NAME", help="Of a near-exact law: consecutive, free or fitted.")
]
Digits = Annotated[int | None, typer.Option(metavar="D", help="Significant digits, beyond double precision.")]
Seed = Annotated[int | None, typer.Option(metavar="SEED", help="Makes the run repeatable.")]
Replications = Annotated[int, typer.Option(metavar="R", help="How many samples to simulate.")]
Format = Annotated[str | None, typer.Option("--format", metavar="NAME", help="text, csv or latex.")]


def derived(
    null: str,
    against: str | None,
    via: list[str] | None,
    modified: bool,
    field: str,
    rank: int,
    catalogs: Any,
) -> Derivation:
    return derive(null, against, via or (), modified, field, rank=rank, catalog=catalogs)


def words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def integers(text: str, what: str = "-N") -> list[int]:
    """Whole numbers with commas between them. first:last or first:last:step is a range."""
    found: list[int] = []
    for word in words(text) or [""]:
        if not re.fullmatch(r"\d{1,18}(e\d\d?)?(:\d{1,18}){0,2}", word, re.ASCII) or word.endswith(":0"):
            raise HypalgebraError(
                f"{what} takes whole numbers such as 12,19 or a range such as 10:50:10, not {excerpt(text)}"
            )
        first, *rest = (
            int(base) * 10 ** int(exponent or 0)
            for base, _, exponent in (part.partition("e") for part in word.split(":"))
        )
        span = range(first, rest[0] + 1 if rest else first + 1, max(rest[1], 1) if rest[1:] else 1)
        limits.whole(f"the number of values in {what}", len(found) + len(span), len(found) + 1, limits.GROUPS)
        found += span
    return found


def sample_sizes(text: str | None) -> list[int] | None:
    return None if text is None else integers(text)


def size_grid(texts: list[str] | None, samples: int) -> list[list[int]]:
    if not texts:
        raise HypalgebraError("give the sample size with -N")
    grid = []
    for text in texts:
        sizes = integers(text)
        grid += [sizes] if samples > 1 and ":" not in text else [[size] for size in sizes]
    return grid
