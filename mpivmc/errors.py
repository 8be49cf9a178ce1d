"""The faults that reach users as a message rather than a traceback."""


class InputError(ValueError):
    """Bad input, found before anything was touched. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """A part of the input was left out, and the rest was used. The message says which part."""


class RunError(RuntimeError):
    """A run could not go on. Its last checkpoint stays."""


class NotFinite(RunError):
    """A walker met a NaN or an infinity."""


class Paused(SystemExit):
    """A run has stopped at a checkpoint, and goes on when it is started again.

    Left uncaught, it ends a script with the status on which batch scripts requeue.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(75)
        self.reason = reason

    def __str__(self) -> str:
        return self.reason

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Paused, (self.reason,)
