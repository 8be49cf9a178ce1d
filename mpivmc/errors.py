"""The faults that reach users as a message rather than a traceback."""


class InputError(ValueError):
    """Bad input, found before anything was touched. The message names the cause and the fix."""


class RunError(RuntimeError):
    """A run could not go on. Its last checkpoint stays."""
