"""The job: what to compute, as read from a YAML file or a dict and checked before anything runs."""

from mpivmc.job.continuation import check_continuation
from mpivmc.job.defaults import default_alpha, default_beta
from mpivmc.job.duration import parse_duration
from mpivmc.job.reader import read_job
from mpivmc.job.scan import ScanPoint, scan_points
from mpivmc.job.schema import Checkpoint, Dmc, Job, Optimize, Sampling, System, Vmc, Wavefunction

__all__ = [
    "Checkpoint",
    "Dmc",
    "Job",
    "Optimize",
    "Sampling",
    "ScanPoint",
    "System",
    "Vmc",
    "Wavefunction",
    "check_continuation",
    "default_alpha",
    "default_beta",
    "parse_duration",
    "read_job",
    "scan_points",
]
