"""How the command line spells Python's arguments, for the messages that advise one."""

import shlex

_RENAMED = {"groups": "--group", "sizes": "-N", "means": "--mean", "grid": "--set"}


def as_flag(name: str, value: object) -> str:
    """The flag for an argument, with its value if there is one.

    >>> as_flag("groups", None), as_flag("header", False), as_flag("separator", ";")
    ('--group', '--no-header', "--separator ';'")
    """
    flag = _RENAMED.get(name, "--" + name.replace("_", "-"))
    if value is None or value is True:
        return flag
    if value is False:
        return flag.replace("--", "--no-")
    return f"{flag} {shlex.quote(str(value))}"
