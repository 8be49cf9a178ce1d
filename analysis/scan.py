"""Prints and draws a scan's VMC energy and variance against the scanned key.

python analysis/scan.py FOLDER [--key system.omega] [--plot scan.png]
"""

import argparse

import matplotlib.pyplot as plt

import mpivmc

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--key", help="by default, the first that differs between the runs")
parser.add_argument("--plot", default="scan.png")
options = parser.parse_args()

try:
    results = mpivmc.load_all(options.files).values()
except mpivmc.InputError as error:
    parser.error(str(error))
runs = [(result.job_keys(), result.vmc) for result in results if result.vmc]
energy, *others = {result.units["energy"] for result in results}
if others:
    parser.error("give results that all have a material, or that all have none.")

varying = [key for job, _ in runs for key in job if job[key] != runs[0][0].get(key)]
key = options.key or next(iter(varying), "")
if not runs or any(key not in job for job, _ in runs):
    parser.error("give runs with a VMC energy that differ in a key, and name it with --key.")
runs.sort(key=lambda run: run[0][key])

print(f"{key:22}{'energy':18}variance")
for job, vmc in runs:
    print(f"{job[key]!s:22}{vmc.energy!s:18}{vmc.variance}")

figure, panels = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for axes, name, unit in zip(panels, ("energy", "variance"), (energy, f"{energy}²"), strict=True):
    estimates = [getattr(vmc, name) for _, vmc in runs]
    means, errors = [each.mean for each in estimates], [each.error for each in estimates]
    axes.errorbar([job[key] for job, _ in runs], means, errors, fmt="o-")
    axes.set(xlabel=key, ylabel=f"{name} ({unit})")
figure.savefig(options.plot)
