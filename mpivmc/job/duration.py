"""Lengths of time, written as for Slurm."""

import math
import re

from mpivmc.errors import InputError
from mpivmc.job.faults import quote

_CLOCK = re.compile(r"(?:(\d{1,6})-)?(\d{1,6}):([0-5]?\d):([0-5]?\d(?:\.\d+)?)")


def parse_duration(text: str) -> float:
    """The seconds in "5400", "1:30:00" or "2-12:00:00".

    "1:30" is refused: Slurm reads it as minutes and seconds, and most people as hours and minutes.
    """
    if clock := _CLOCK.fullmatch(text.strip()):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(
            f"{quote(text)} is not a duration; give seconds or [D-]H:MM:SS, such as 5400 or 1:30:00"
        )
    return seconds
