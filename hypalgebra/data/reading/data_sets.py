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
from .objects import column_of
from .table import Column, Table, label_of, table_of_columns

if TYPE_CHECKING:
    from pyreadstat import metadata_container

DataSetKind = Literal["SPSS", "Stata", "SAS", "SAS transport"]

_READSTAT_NAMES = {"SPSS": "sav", "Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport"}
_AS_BYTES = "latin1"  # Text that is read so can be turned back into its bytes.
_UNICODE_STATA = re.compile(rb"<stata_dta><header><release>(?!117)")

# Stata counts weeks, months, quarters and half years from 1960.
_STATA_PERIOD = re.compile(r"%-?t([wmqh])")
_PERIODS_IN_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_STATA_EPOCH = 1960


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
        column = column_of(decoded(name), cells, gaps)
        column.measure = metadata.variable_measure.get(name)
        labels = {label_of(code): decoded(text) for code, text in value_labels.get(name, {}).items()}
        period = _STATA_PERIOD.match(metadata.original_variable_types.get(name) or "")
        if period and program == "Stata":
            labels = _period_labels(column, period[1])
        _apply_labels(column, labels, gaps)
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
            variables, metadata = read(str(path), output_format="dict", encoding=encoding)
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


def _period_labels(column: Column, period: str) -> dict[str, str]:
    """Dates as Stata writes them, such as 2020m1, in their order."""
    labels = {}
    for count in sorted({count for count in column.numbers.tolist() if count.is_integer()}):
        years, part = divmod(int(count), _PERIODS_IN_A_YEAR[period])
        labels[label_of(count)] = f"{_STATA_EPOCH + years}{period}{part + 1}"
    return labels


def _apply_labels(column: Column, labels: Mapping[str, str], gaps: Gaps) -> None:
    """A variable is a factor if all its values have labels. A scale often has labels only at its ends."""
    if not labels:
        return
    declared = {code for code, label in labels.items() if gaps.is_code(label)}
    cells = [None if cell in declared else cell for cell in column.texts()]
    column.values = np.where([cell is None for cell in cells], np.nan, column.numbers)
    column.label(cells)
    if all(cell is None or cell in labels for cell in cells):
        column.label([None if cell is None else labels[cell] for cell in cells])
        column.categorical = True
        column.order = list(labels.values())
