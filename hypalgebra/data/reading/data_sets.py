"""The data sets of SPSS, Stata and SAS, with what they say of each variable."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from ... import files
from ...errors import HypalgebraError
from ...notices import Notice
from .gaps import Gaps
from .objects import column_of, times_column, with_digits_as_text
from .table import Column, Holds, Table, label_of, table_of_columns
from .time_formats import writer_of

if TYPE_CHECKING:
    from pyreadstat import metadata_container

DataSetKind = Literal["SPSS", "Stata", "SAS", "SAS transport"]

_READSTAT_NAMES = {"SPSS": "sav", "Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport"}
_AS_BYTES = "latin1"  # Text that is read so can be turned back into its bytes.
_UNICODE_STATA = re.compile(rb"<stata_dta><header><release>(?!117)")


def data_set_table(content: bytes, program: DataSetKind, encoding: str | None, gaps: Gaps) -> Table:
    """The variables of a data set. Its text is decoded here if the file does not state its encoding."""
    is_old_stata = program == "Stata" and not _UNICODE_STATA.match(content)
    decode_here = is_old_stata or program == "SAS transport" or encoding is not None
    variables, metadata = _read(content, program, _AS_BYTES if decode_here else None)
    value_labels = metadata.variable_value_labels
    decoded: Callable[[str], str] = str
    notices: list[Notice] = []
    if decode_here:
        decoded, notices = _decoder(variables, value_labels, encoding)

    columns = []
    for name, values in variables.items():
        cells: object = [decoded(value) if isinstance(value, str) else value for value in values]
        if metadata.readstat_variable_types.get(name) == "float" and all(map(_is_float_or_gap, values)):
            cells = np.array(values, np.float32)  # Its precision decides what equals a code such as −99.9.
        column = with_digits_as_text(column_of(decoded(name), cells, gaps), values)
        written = writer_of(program, metadata.original_variable_types.get(name) or "")
        labels = {code: decoded(text) for code, text in value_labels.get(name, {}).items()}
        if written and metadata.readstat_variable_types.get(name) != "string":
            column = times_column(column.name, column.numbers, written)
        elif labels:
            _apply_labels(column, labels, gaps)
        column.measure = metadata.variable_measure.get(name)
        columns.append(column)
    table = table_of_columns(columns)
    table.notices += notices
    return table


def _is_float_or_gap(value: object) -> bool:
    return value is None or isinstance(value, float)


def _read(
    content: bytes, program: DataSetKind, encoding: str | None
) -> tuple[dict[str, list[object]], "metadata_container"]:
    try:
        import pyreadstat
    except ImportError:
        raise HypalgebraError(
            "SPSS, Stata and SAS files need the extra [readstat]: pip install pyreadstat"
        ) from None
    ending = _READSTAT_NAMES[program]
    read = getattr(pyreadstat, f"read_{ending}")
    # The reader takes a path, and the content may have come from standard input.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{ending}")
        path.write_bytes(content)
        try:
            # Its own conversion wraps durations at a day, and fails on dates beyond Python's.
            variables, metadata = read(
                str(path), output_format="dict", encoding=encoding, disable_datetime_conversion=True
            )
        except Exception as error:  # The reader has no one class for a damaged file.
            raise HypalgebraError(f"cannot read the {program} file: {error}") from None
    return variables, metadata


def _decoder(
    variables: Mapping[str, Sequence[object]],
    value_labels: Mapping[str, Mapping[float | int, str]],
    encoding: str | None,
) -> tuple[Callable[[str], str], list[Notice]]:
    """A function from bytes, held as Latin-1, to the text that they stand for; and the notice of a guess."""
    texts = [*variables, *(text for labels in value_labels.values() for text in labels.values())]
    texts += [value for values in variables.values() for value in values if isinstance(value, str)]
    foreign = [text for text in dict.fromkeys(texts) if not text.isascii()]
    whole = files.decode("\n".join(foreign).encode(_AS_BYTES, "replace"), encoding)
    found = encoding or whole.guessed_encoding or "utf-8"
    return lambda text: text.encode(_AS_BYTES, "replace").decode(found, "replace"), whole.notices()


def _apply_labels(column: Column, by_code: Mapping[float | int, str], gaps: Gaps) -> None:
    """A variable is a factor if all its values have labels. A scale often has labels only at its ends."""
    in_order = sorted(by_code, key=lambda code: (isinstance(code, str), code))
    labels = {label_of(code): by_code[code] for code in in_order}
    declared = {code for code, label in labels.items() if gaps.is_code(label)}
    cells = [None if cell in declared else cell for cell in column.texts()]
    column.values = np.where([cell is None for cell in cells], np.nan, column.numbers)
    column.label(cells)
    if all(cell is None or cell in labels for cell in cells):
        column.label([None if cell is None else labels[cell] for cell in cells])
        column.holds, column.order = (
            Holds.ORDERED_LABELS,
            {text: at for at, text in enumerate(labels.values())},
        )
