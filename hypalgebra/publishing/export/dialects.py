"""How each language that takes numbers spells a statement or an operation. {0}, {1}, … are its parts."""

from typing import NamedTuple


class Dialect(NamedTuple):
    indent: str
    # Statements.
    let: str  # a new name, and its value
    add_to: str
    loop: str  # index, first, last
    when: str
    end: str  # of a loop or a case
    refuse: str  # unless this holds; the message
    append: str  # a list, and the parts of a row of numbers
    # Operations.
    entry: str  # of a list, from 1
    length: str
    fraction: str
    power: str
    floor: str
    remainder: str
    largest: str
    least: str
    both: str
    unequal: str
    # Only a language that computes the statistic has the rest.
    helper: str = ""  # the name of a function that the template defines
    vector: str = ""
    several: str = ""  # a list of any things
    append_several: str = ""
    truth: tuple[str, str] = ("", "")
    line_break: str = ""


PYTHON = Dialect(
    indent="    ",
    let="{0} = {1}",
    add_to="{0} += {1}",
    loop="for {0} in _upto({1}, {2}):",
    when="if {0}:",
    end="",
    refuse='_require({0}, "{1}")',
    append="{0}.append(({1}))",
    entry="{0}[int({1}) - 1]",
    length="len({0})",
    fraction="{0}/{1}",
    power="{0}**{1}",
    floor="np.floor({0})",
    remainder="({0} % {1})",
    largest="max({0}, {1})",
    least="min({0}, {1})",
    both=" and ",
    unequal="!=",
    helper="_{0}",
    vector="[{0}]",
    several="[{0}]",
    append_several="{0}.append(({1}))",
    truth=("False", "True"),
    line_break="\n",
)

# Every number must be an mpf before it is divided, or it would be rounded to a double.
MPMATH = PYTHON._replace(
    length="mpf(len({0}))",
    fraction="mpf({0})/{1}",
    floor="floor({0})",
    largest="mpf(max({0}, {1}))",
    least="mpf(min({0}, {1}))",
)

R = Dialect(
    indent="  ",
    let="{0} <- {1}",
    add_to="{0} <- {0} + {1}",
    loop="for ({0} in .upto({1}, {2})) {{",
    when="if ({0}) {{",
    end="}",
    refuse='if (!isTRUE({0})) stop("{1}")',
    append="{0} <- rbind({0}, c({1}))",
    entry="{0}[{1}]",
    length="length({0})",
    fraction="{0}/{1}",
    power="{0}^{1}",
    floor="floor({0})",
    remainder="({0} %% {1})",
    largest="max({0}, {1})",
    least="min({0}, {1})",
    both=" && ",
    unequal="!=",
    helper=".{0}",
    vector="c({0})",
    several="list({0})",
    append_several="{0}[[length({0}) + 1]] <- list({1})",
    truth=("FALSE", "TRUE"),
    line_break="\n",
)

OCTAVE = R._replace(
    let="{0} = {1};",
    add_to="{0} = {0} + {1};",
    loop="for {0} = ({1}):({2})",
    when="if {0}",
    end="end",
    refuse="if ~({0}), error('{1}'); end",
    append="{0}(end + 1, :) = [{1}];",
    entry="{0}({1})",
    length="numel({0})",
    remainder="mod({0}, {1})",
    unequal="~=",
    helper="lrt_{0}",
    vector="[{0}]",
    several="{{{0}}}",
    append_several="{0}{{end + 1}} = {{{1}}};",
    truth=("false", "true"),
    line_break=" ...\n",
)

C = Dialect(
    indent="    ",
    let="double {0} = {1};",
    add_to="{0} += {1};",
    loop="for (double {0} = {1}; {0} <= {2}; {0}++) {{",
    when="if ({0}) {{",
    end="}",
    refuse="if (!({0})) return test; // {1}",
    append="add(&test, {1});",
    entry="{0}[(int)({1}) - 1]",
    length="length",
    fraction="{0}.0/{1}",
    power="pow({0}, {1})",
    floor="floor({0})",
    remainder="({0} - {1}*floor({0}/{1}))",
    largest="fmax({0}, {1})",
    least="fmin({0}, {1})",
    both=" && ",
    unequal="!=",
)
