"""The command line. Each command imports what it needs, so that a mistake is reported at once."""

import contextlib
import io
import os
import sys
from collections.abc import Sequence

from ..errors import InputError, Paused, RunError
from ..parallel import signals
from ..parallel.threads import start_single_threaded


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    running = arguments[:1] == ["run"]
    if running:
        signals.listen()  # Slurm's warning can come within a second of the start
    start_single_threaded()

    from ..parallel.launcher import launched_as
    from .parser import parser

    try:
        # Every rank reads the same arguments, and one complaint about them is enough.
        with contextlib.redirect_stderr(io.StringIO() if launched_as()[0] else sys.stderr):
            options = parser().parse_args(arguments)
        options.command(options)
        sys.stdout.flush()
        return 0
    except InputError as error:
        return _end(2, f"error: {error}")
    except RunError as error:
        return _end(1, f"error: {error}")
    except Paused as pause:
        return _end(75, str(pause))
    except BrokenPipeError:  # as in `mpivmc summary | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        if running:
            signals.ignore()


def _end(status: int, message: str) -> int:
    from ..parallel.launcher import is_leader

    if is_leader():
        print(f"mpivmc: {message}", file=sys.stderr, flush=True)
    return status
