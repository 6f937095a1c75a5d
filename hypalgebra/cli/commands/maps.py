"""`map`: a test for each item of a stack in .npy files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ... import files
from ...data import Covariance, StackSource, Wishart, array_of
from ...errors import HypalgebraError, listing
from ...inference import ResultMap, arrays_of, lr_map
from ...publishing import PICTURE_FORMATS, format_of, printable
from .. import data_options, options
from ..data_options import draw_each, field_if_given
from ..number_lists import integers, real_numbers
from ..output import print_json, require_apart

_LEVEL = 0.05  # at which the summary counts

_Stacks = Annotated[
    list[Path],
    typer.Argument(
        metavar="STACK.npy…",
        help="An array of shape (…, N, p), or with -N or --df (…, p, p). Several files are several samples.",
    ),
]
_Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="RESULT.npz", help="Save the arrays.")
]
_Steps = Annotated[bool, typer.Option("--steps", help="Save the arrays of each step too.")]
_SampleAxis = Annotated[
    int | None,
    typer.Option(metavar="AXIS", help="The leading axis, from 0, that runs over samples or dates."),
]
_Subjects = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of N rows, with the columns of --group and --adjust."),
]
_Covariance = Annotated[bool, typer.Option("--covariance", help="The items are covariance matrices.")]


def run_map(
    context: typer.Context,
    stacks: _Stacks,
    null: options.Null,
    output: _Output = None,
    steps: _Steps = False,
    against: options.Against = None,
    sample_axis: _SampleAxis = None,
    covariance: _Covariance = False,
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    columns: data_options.Columns = None,
    subjects: _Subjects = None,
    group: data_options.Group = None,
    adjust: data_options.Adjust = None,
    where: data_options.Where = None,
    contrasts: options.Contrasts = False,
    within: data_options.Within = None,
    missing: data_options.Missing = None,
    via: options.Via = None,
    modified: options.Modified = False,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    picture: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the p-values: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Make one test for each pixel, voxel or gene, with exact p-values."""
    require_apart([*stacks, subjects], [output, picture])
    if picture:
        format_of(picture, PICTURE_FORMATS)
    if output:
        format_of(output, ["npz"])
    elif steps:
        raise HypalgebraError("--steps adds arrays to the file that -o names, so give that too")
    if covariance and sizes is None and df is None:
        raise HypalgebraError("--covariance needs the matrices' sample size in -N, or --df")

    found = lr_map(
        _as_stated(_samples(stacks, sample_axis), sizes, df),
        null,
        against,
        group,
        subjects=subjects,
        adjust=adjust,
        where=where,
        columns=columns,
        missing=missing,
        contrasts=contrasts,
        within=within,
        via=via or (),
        modified=modified,
        field=field_if_given(context, field),
        catalog=catalog,
        workers=workers,
        progress=True,
    )
    maps = found if isinstance(found, list) else [found]
    if output:
        arrays = arrays_of(maps, steps, by_effect=within is not None)
        with files.writing(output) as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]  # No array is called allow_pickle.
    if picture:
        draw_each(maps, picture)
    summaries = [_summary(each) for each in maps]
    if as_json:
        print_json(summaries if within is not None else summaries[0])
    else:
        print("\n\n".join(map(_in_lines, maps, summaries)))


def _samples(paths: Sequence[Path], axis: int | None) -> list[np.ndarray]:
    arrays = [np.asarray(array_of(path, str(path))) for path in paths]
    if axis is None:
        return arrays
    leading = min(array.ndim for array in arrays) - 2
    if not 0 <= axis < leading:
        raise HypalgebraError(f"--sample-axis counts from 0 among the {leading} leading axes, so not {axis}")
    return [sample for array in arrays for sample in np.moveaxis(array, axis, 0)]


def _as_stated(samples: Sequence[np.ndarray], sizes: str | None, df: str | None) -> StackSource:
    """Rows, or matrices with one size for all samples or one for each."""
    if sizes is not None and df is not None:
        raise HypalgebraError("give the matrices either their sample sizes with -N, or --df")
    if sizes is not None:
        each_size = integers(sizes, "-N")
        return [Covariance(sample, each_size[place]) for sample, place in _paired(samples, len(each_size))]
    if df is not None:
        each_df = real_numbers(df)
        return [Wishart(sample, each_df[place]) for sample, place in _paired(samples, len(each_df))]
    return samples


def _paired(samples: Sequence[np.ndarray], sizes: int) -> list[tuple[np.ndarray, int]]:
    """Each sample with the place of its size."""
    if sizes not in (1, len(samples)):
        raise HypalgebraError(
            f"there are {len(samples)} sample(s), but {sizes} sizes; give one, or one for each"
        )
    return [(sample, place % sizes) for place, sample in enumerate(samples)]


def _summary(found: ResultMap) -> dict[str, object]:
    summary: dict[str, object] = {"format": 1, "null": str(found.null), "alternative": str(found.alternative)}
    for name in ("effect", "shape", "sizes", "df", "tested", "missing", "singular", "invalid", "notices"):
        summary[name] = getattr(found, name)
    summary["level"] = _LEVEL
    summary["rejected"] = int((found.pvalue <= _LEVEL).sum())
    summary["rejected_fdr"] = int((found.pvalue_fdr <= _LEVEL).sum())
    return summary


def _in_lines(found: ResultMap, summary: dict[str, object]) -> str:
    rows = {"null hypothesis": str(found.null), "alternative": str(found.alternative)}
    if found.effect is not None:
        rows["effect"] = found.effect
    rows["sample sizes"] = listing(found.sizes)
    rows["degrees of freedom"] = str(found.df)
    rows["items"] = " × ".join(map(str, found.shape)) or "1"
    rows["tested"] = f"{found.tested:,}"
    rows |= {name: f"{summary[name]:,}" for name in ("missing", "singular", "invalid") if summary[name]}
    rows[f"p ≤ {_LEVEL}"] = f"{summary['rejected']:,}"
    rows[f"FDR-adjusted p ≤ {_LEVEL}"] = f"{summary['rejected_fdr']:,}"
    width = max(map(len, rows))
    lines = [f"{name:{width}}   {value}" for name, value in rows.items()]
    lines += [f"Note: {notice}." for notice in found.notices]
    return "\n".join(map(printable, lines))
