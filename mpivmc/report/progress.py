"""A run's progress on standard error: a bar on a terminal, timestamped lines in a batch log."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

Progress = Callable[[], tuple[float, str]]  # the fraction done, and a few words on the energy


class Silent:
    def note(self, text: str) -> None:
        pass

    def show(self, stage: str, progress: Progress, last: bool) -> None:
        pass


class Lines(Silent):
    """Lines come ever more rarely, so that a week's log stays short."""

    def __init__(self) -> None:
        self._started = self._looked = time.monotonic()
        self._last_line = ""

    def note(self, text: str) -> None:
        with contextlib.suppress(OSError):  # a log that cannot be written must not end the run
            print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=sys.stderr, flush=True)

    def show(self, stage: str, progress: Progress, last: bool) -> None:
        now = time.monotonic()
        if last or now - self._looked > min(2 + (now - self._started) / 20, 600):
            self._looked, (fraction, text) = now, progress()
            done = "done" if last else f"{min(fraction, 0.99):4.0%}"
            if (line := f"{stage:8} {done}  {text}") != self._last_line:
                self.note(line)
                self._last_line = line


class Bar(Silent):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self.bars = progress.Progress(
            progress.TextColumn("{task.description:8}"),
            progress.BarColumn(bar_width=16),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[text]}", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
        )
        self._task = self.bars.add_task("starting", total=1.0, text="")
        self._looked = 0.0

    def note(self, text: str) -> None:
        self.bars.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def show(self, stage: str, progress: Progress, last: bool) -> None:
        if last or time.monotonic() - self._looked > 0.2:
            self._looked, (fraction, text) = time.monotonic(), progress()
            completed = min(fraction, 0.99)
            self.bars.update(
                self._task, description=stage, completed=completed, text=text, refresh=True
            )
            if last:
                self.note(f"{stage:8} {text}")


class _Notes(logging.Handler):
    def __init__(self, shown: Silent) -> None:
        super().__init__()
        self._shown = shown

    def emit(self, record: logging.LogRecord) -> None:
        self._shown.note("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())


@contextlib.contextmanager
def log_to(shown: Silent) -> Iterator[None]:
    """Meanwhile, what the compiler and its cache have to say goes to this display alone."""
    log, handler = logging.getLogger("mpivmc"), _Notes(shown)
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


@contextlib.contextmanager
def display(quiet: bool) -> Iterator[Silent]:
    if quiet:
        yield Silent()
    elif sys.stderr.isatty():
        bar = Bar()
        with bar.bars, log_to(bar):
            yield bar
    else:
        with log_to(lines := Lines()):
            yield lines
