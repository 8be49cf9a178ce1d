"""The job: what to compute, as read from a YAML file or a dict and checked before anything runs."""

from ..keys.values import parse_duration
from .continuation import AMOUNTS, check_continuation
from .job import Job, ScanPoint, scan_points
from .models import stored_system
from .reader import read_job

__all__ = [
    "AMOUNTS",
    "Job",
    "ScanPoint",
    "check_continuation",
    "parse_duration",
    "read_job",
    "scan_points",
    "stored_system",
]
