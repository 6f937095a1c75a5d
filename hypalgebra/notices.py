"""What a result tells its user: what was assumed, and what casts doubt on it. Each kind is worded once, here.

A wording names the notice's fields as `str.format` does. `{x:list}` and `{x:few}` are lists, and
`{x:quoted}` is a list of names. `{@name}` is an argument as the caller spells it, `{@name:on}` the same when
it is set, and `{@name:=text}` when it has that value.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, unique
from string import Formatter
from typing import NamedTuple, cast

from .errors import argument, argument_name, listing

FEW = 6  # entries of a list of lines, rows or cells that are shown


@unique
class Kind(Enum):
    # Reading a file.
    GUESSED_ENCODING = "read the text as {encoding}; if names look wrong, set {@encoding}"
    DECIMAL_COMMAS = "read commas as decimal marks"
    PERCENTAGES = "read the percentages in {columns:quoted} as written, so that 12.5% is 12.5"
    HIDDEN_SHEETS = "passed over the hidden sheet(s) {sheets:quoted}; {@sheet} chooses one"
    ERROR_CELLS = "took the error {codes:few} in row(s) {rows:few} of the sheet as missing"
    FAR_CELLS = "passed over the cell(s) {cells:few}, far from the table"
    OTHER_LINES = "passed over {count} line(s) {what}, from line {line}"
    COMMENTED_DATA = (
        "passed over line(s) {lines:few} as comments; "
        "if the # belongs to a label, name the lines of the data with {@lines}"
    )
    MARK_IN_LABEL = (
        "took the # in line(s) {lines:few} as part of a label; a space after it makes the line a comment"
    )
    SUMMARY_ROWS = (
        "passed over {count} summary row(s), from line {line}: {statistics:list}; "
        "{@lines} sets the lines of the data"
    )
    POSSIBLE_SUMMARY_ROWS = (
        "took line(s) {lines:few} as observations, though they may be means or the like; "
        "{@lines} sets the lines of the data"
    )
    NO_HEADER = "the file has no header, so the columns are numbered"
    SECOND_HEADER = (
        "took line {line}, {cells}, as a second row of names; if it is data, set {@lines:={line}-}"
    )
    POSSIBLE_SECOND_HEADER = (
        "took line {line}, {cells}, as data; if it is a second row of names, set {@lines:={below}-}"
    )

    # Matrices.
    MATRIX_TITLES = "the matrices are numbered as they come; the later ones have the titles {titles:list}"
    DIAGONAL_OF_VARIANCES = (
        "took the diagonal for variances; if it holds SDs above correlations, give them a row SD"
    )
    SIZES_IN_FILE = "passed over the sizes in the file, for those of {@sizes}"
    RESCALED_CORRELATIONS = "made covariances of the correlations and the standard deviations"
    CORRELATIONS = (
        "this is a correlation matrix, and was taken for a covariance matrix; the p-value is valid "
        "only if the test ignores the scale of each variable, as one of independence does. "
        "In a file, a row called SD rescales it"
    )
    REAL_MATRIX = (
        "took this real matrix for that of the real and imaginary parts; "
        "a Hermitian one needs a complex entry, such as 2+0i"
    )
    REAL_MATRICES = "took these real matrices for those of the real and imaginary parts"
    NO_COVARIANCES = (
        "the entries off the diagonal are all exactly 0; if only intensities or variances were measured, "
        "this test is not valid, and the one to make is diagonal against separate(diagonal)"
    )
    NOTHING_TESTED = "no item was tested: {reasons:list}"
    SQUARE_ITEMS = (
        "took the square items for rows of data; covariance matrices need their sample size, or degrees of "
        "freedom"
    )

    # The columns.
    COLUMNS_LEFT_OUT = "left out as {reason}: {columns:quoted}"
    COLUMNS_NOT_SHARED = "left out, since the first sample lacks them: {columns:list}"
    POSSIBLE_ROW_NUMBERS = (
        "took {column!r} as a variable, though it holds rising whole numbers; if those label the rows, "
        "name the variables with {@columns}"
    )
    SUMMARY_COLUMN = (
        "took {column!r} as a variable, though it is the {statistic} of the others; {@columns} can leave "
        "it out"
    )
    LABELLED_ITEMS = "took the labelled variables whose measure is scale as numbers"
    NOMINAL_VARIABLES = "used {columns:quoted} as numbers, though the file says nominal; {@columns} chooses"
    POSSIBLE_FACTOR = "took {column!r} as a number; if it codes groups, write factor({column})"
    PAIRED_PARTS = "paired the columns by name: {pairs:list}"
    UNPAIRED_PARTS = (
        "the names of the columns make no pairs, so the first half were taken as the real parts; "
        "{@columns} sets another order"
    )
    NODES_AS_NAMES = (
        "took the numbers in the graph for names of columns, and not for their places; "
        "the hypothesis is shown by places, from 1"
    )

    # Groups, subjects and levels.
    SIMILAR_LABELS = (
        "some labels of {column!r} differ only in letter case, spacing or a final .0, and were kept apart: "
        "{labels:quoted}"
    )
    DIGITS_AS_LABELS = "took {column!r} for labels, since it is stored as text"
    MATCHING_ROWS = "kept the {count} of {total} rows that have {conditions:list}"
    REPEATED_SUBJECTS = (
        "took the rows as independent, though {column!r} repeats {names:few}; if those are the same "
        "subjects, the p-values are wrong, and the data need a row for each subject, as {@long} makes"
    )
    RARE_LEVELS = "left out {levels:quoted} of {factor!r}, where no more than one subject has a value"
    NESTED_SUBJECTS = (
        "took subjects of one name in different levels of {factors} as different subjects; if they are the "
        "same, name {factors} among the levels in {@long}"
    )
    ORDER_OF_LEVELS = "took the levels of {factor!r} {how}: {levels:list}; {@columns} sets another order"
    ORDER_IN_DOUBT = (
        "the result is in doubt: it depends on the order of the levels of {factor!r}, and nothing in the "
        "data settles that. They were taken {how}: {levels:list}; name them in their order with {@columns}"
    )
    EMPTY_CELLS = "{factors} has no rows in the cell(s) {cells}"
    ALIASED = "{lost} of the {columns} column(s) of {term} are aliased with earlier terms"
    REDUNDANT_TERM = "the term {term} adds nothing to the others, so it has no test"

    # Missing values.
    POSSIBLE_CODES = (
        "took {codes:list} in {columns:quoted} as data, though far from the other values; "
        "if that marks a gap, set {@missing:={option}}"
    )
    LABELS_AS_GAPS = (
        "took {labels:quoted} in {column!r} as missing; if that is a label, name the true codes with "
        "{@missing}, or none with {@missing:=}"
    )
    DROPPED = "dropped {count} of {total} {unit}s for missing values{where}"
    DROPPED_NEEDLESSLY = "{dropped}; {@dropouts:on} keeps the {leavers} who stop early"
    DROPPED_UNPLACED = "dropped {count} row(s) with no subject or level"
    DROPPED_FROM_ITEMS = "dropped {count} of {total} rows from every item, for a missing group or effect"
    CUT_AT_GAP = "cut {count} {unit}(s) at a gap, and left out their later values: {title} {names:few}"
    LATE_START = "those who lack {column!r} are dropped: the columns must be in the order of time"
    DROPOUTS = "the law assumes that whether a subject drops out is unrelated to its values"
    DROPOUTS_ON_CONTRASTS = (
        "a test on contrasts fails if dropping out depends on earlier values; for the means, manova with "
        "{@dropouts:on} uses all values, and allows for that"
    )

    # Repeated measures.
    CHOICE_OF_CONTRASTS = (
        "the result depends on the choice of contrasts, here Helmert's, and so on the order of the columns; "
        "only spherical and unstructured do not"
    )
    UNEVEN_TIMES = (
        "the times {times:list} are uneven, but ar1 and toeplitz count places; car1 takes the times"
    )
    STRUCTURE_OF_COLUMNS = (
        "the structure describes the columns; before version 0.3 it described each effect's contrasts, as "
        "spherical still does"
    )
    ROWS_SIMULATED = "the rows that have no exact test here are simulated, as with {@simulate:on}"
    PLANNED = "the planned contrast of {factor} has the weights {weights:list}"
    ONE_SET_OF_SLOPES = (
        "the groups share one set of slopes, so their means are tested as a term of a linear model"
    )

    # The test.
    HEAVY_TAILS = (
        "the rows do not look normal: their kurtosis is {ratio:.2f} times that of normal rows, so a p-value "
        "may be far too small; {@robust:on} allows for that in a test on complete rows"
    )
    HEAVY_TAILS_AND_MEANS = (
        "the rows do not look normal: their kurtosis is {ratio:.2f} times that of normal rows; a test of "
        "means alone suffers little from that, but one of covariances does"
    )
    NEARLY_SINGULAR = "{fault}; if one was computed from the others, this p-value means nothing"
    UNUSED_OPTION = "{option} was not used, {reason}"
    EFFECT_WITH_NOTHING_TO_TEST = "for the effect {effect} the hypotheses coincide, so it has no test"
    EFFECT_REFUSED = "the effect {effect} has no test: {refusal}"
    EFFECT_WITH_EPSILONS = (
        "{refused}. Its Greenhouse–Geisser ε is {epsilon:.6g}, and its Huynh–Feldt ε is {corrected:.6g}"
    )
    TERMS_REFUSED = "there is no test on {effect}: {refusal}"
    FIT_REFUSED = "it cannot be fitted: {refusal}"
    TEST_REFUSED = "it has no test against unstructured: {refusal}"

    # Iteration and simulation.
    NOT_CONVERGED = "{fit} did not converge, so its likelihood and the p-value may be wrong"
    RIVAL_MAXIMA = "{fit} is the best of several maxima found, and a better one may have been missed"
    ON_THE_BOUNDARY = "{fit} lies on the boundary: its matrix is nearly singular"
    FAILED_REPLICATIONS = (
        "in {failed} of {replications} replications a fit did not converge; "
        "each counts with the value at which it stopped"
    )
    POOR_GAMMA_FIT = (
        "Gamma variables fit the simulated step poorly, so the p-value is less sure than its standard error "
        "says: {reaching} of {replications} replications reach that step's w"
    )
    NOT_SPLIT = (
        "no rule splits some gamma functions of this moment at all sizes, so they stay whole in the Logbeta "
        "part; a law at given sizes still takes the largest GIG part"
    )
    ROUGH_SADDLEPOINT = (
        "with so few rows the saddlepoint approximation can be off by more than 0.01; check it by simulation"
    )
    EXTRAPOLATED = "no replication reaches the simulated w, so the p-value is extrapolated, and rough"


class Notice(NamedTuple):
    """Two that say the same are equal. `str` words it."""

    kind: Kind
    fields: tuple[tuple[str, object], ...]

    def __str__(self) -> str:
        return _Wording().vformat(self.kind.value, (), dict(self.fields))


def notice(kind: Kind, **fields: object) -> Notice:
    """A notice of this kind. A field that is a list may come as any iterable.

    >>> print(notice(Kind.HIDDEN_SHEETS, sheets=["raw", "old"]))
    passed over the hidden sheet(s) 'raw', 'old'; DataFile(sheet=…) chooses one
    """
    for name, value in fields.items():
        if isinstance(value, Iterable) and not isinstance(value, str | Notice):
            fields[name] = tuple(value)
    return Notice(kind, tuple(fields.items()))


def unused(reason: str, **given: bool) -> list[Notice]:
    """A notice for each of these options that was given."""
    return [
        notice(Kind.UNUSED_OPTION, option=argument_name(name), reason=reason) for name in given if given[name]
    ]


def worded(notices: Iterable[Notice]) -> list[str]:
    return list(map(str, notices))


def in_brackets(causes: Iterable[Notice | str]) -> str:
    """For the end of a refusal that these may explain."""
    return "".join(f" ({cause})" for cause in causes)


def why_few_rows(notices: Iterable[Notice]) -> str:
    """The same for those of these notices that may explain why there are too few rows."""
    kinds = [Kind.DROPPED, Kind.DROPPED_UNPLACED, Kind.DROPPED_FROM_ITEMS, Kind.MATCHING_ROWS]
    kinds += [Kind.CUT_AT_GAP, Kind.LABELS_AS_GAPS, Kind.SIMILAR_LABELS, Kind.SQUARE_ITEMS]
    return in_brackets(each for each in notices if each.kind in kinds)


class _Option(NamedTuple):
    name: str


class _Wording(Formatter):
    def get_value(self, key: int | str, args: Sequence[object], kwargs: Mapping[str, object]) -> object:
        name = str(key)
        return _Option(name[1:]) if name.startswith("@") else kwargs[name]

    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, _Option):
            return argument(value.name, {"": None, "on": True}.get(format_spec, format_spec[1:]))
        if format_spec == "list":
            return listing(cast(tuple[object, ...], value))
        if format_spec == "few":
            return listing(cast(tuple[object, ...], value), FEW)
        if format_spec == "quoted":
            return listing(map(repr, cast(tuple[object, ...], value)))
        return format(value, format_spec)
