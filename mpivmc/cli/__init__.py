"""The command line. Each command imports what it needs, so that a mistake is reported at once."""

import contextlib
import errno
import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import InputError, InputWarning, Paused, RunError
from ..parallel import signals
from ..parallel.threads import start_single_threaded


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    running = arguments[:1] in (["run"], ["compile"])
    if running:
        signals.listen()  # Slurm's warning can come within a second of the start
    start_single_threaded()

    from ..parallel.launcher import exit_at_once, launched_as
    from .parser import parser

    try:
        # Every rank reads the same arguments, and one complaint about them is enough.
        with contextlib.redirect_stderr(io.StringIO() if launched_as()[0] else sys.stderr):
            options = parser().parse_args(arguments)
        with _plain_warnings():
            options.command(options)
        sys.stdout.flush()
        return 0
    except InputError as error:
        return _end(2, f"error: {error}")
    except RunError as error:
        return _end(1, f"error: {error}")
    except Paused as pause:
        status = _end(75, str(pause))
        if any(thread.name.startswith("mpivmc-compiler") for thread in threading.enumerate()):
            exit_at_once(status)  # rather than wait for a call of LLVM that nobody needs
        return status
    except MemoryError:
        return _end(1, "error: out of memory. Ask for more, or use fewer walkers or files.")
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        if error.errno == errno.EPIPE:  # as in `mpivmc summary | head`
            return 1
        return _end(1, f"error: cannot write the output: {error.strerror}. Send it elsewhere.")
    finally:
        if running:
            signals.ignore()


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Shows an `InputWarning` without the line of source that Python adds."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **named: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *where, **named)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _end(status: int, message: str) -> int:
    from ..parallel.launcher import is_leader

    if is_leader():
        print(f"mpivmc: {message}", file=sys.stderr, flush=True)
    return status
