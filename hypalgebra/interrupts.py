"""The command imports the whole package before its own code runs. An interrupt meanwhile ends it quietly."""

import os
import signal
import sys
import threading

INTERRUPTED = 130  # the exit status that a shell gives


def _is_the_command() -> bool:
    program = os.path.basename(sys.argv[0]) if sys.argv else ""
    if program == "-m":  # Python has not yet found the module that it is to run.
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return program.removesuffix(".exe") == "hypalgebra"


def _end(*_: object) -> None:
    os._exit(INTERRUPTED)


def restore() -> None:
    """From here on an interrupt raises again, so that no file is left half written."""
    if signal.getsignal(signal.SIGINT) is _end:
        signal.signal(signal.SIGINT, signal.default_int_handler)


_is_unhandled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
if _is_unhandled and _is_the_command() and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, _end)
