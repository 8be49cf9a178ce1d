"""USR1, TERM and INT ask for a pause. Schedulers repeat them, so a second one means no more."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator

_PAUSING = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)

_received: list[int] = []  # a handler may interrupt itself, so it must not take a lock


class _PauseFile:
    """Its appearance counts as a signal, for the launchers that pass none on to their ranks."""

    path = ""
    looked = 0.0


def received() -> bool:
    if _PauseFile.path and time.monotonic() - _PauseFile.looked > 1.0:
        _PauseFile.looked = time.monotonic()
        if os.path.exists(_PauseFile.path):
            _received.append(signal.SIGUSR1)
    return bool(_received)


def watch_the_pause_file() -> None:
    """For one rank only: a shared file system should not be polled by thousands."""
    _PauseFile.path, _PauseFile.looked = os.environ.get("MPIVMC_PAUSE_FILE", ""), 0.0


def listen() -> None:
    """From now on, these signals are only noted."""
    for number in _PAUSING:
        signal.signal(number, lambda number, _: _received.append(number))


def ignore() -> None:
    """For a process that is already on its way out, whose exit status should stand."""
    for number in _PAUSING:
        signal.signal(number, signal.SIG_IGN)


@contextlib.contextmanager
def listening() -> Iterator[None]:
    """Listens for a while, then gives a caller's handlers back. Only the main thread can."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in _PAUSING}
    listen()
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        _received.clear()
        _PauseFile.path = ""
