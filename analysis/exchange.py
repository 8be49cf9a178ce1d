"""Prints and draws J = E(triplet) - E(singlet) against a scanned key.

python analysis/exchange.py FOLDER [--key system.constants.detuning] [--plot exchange.png]

The scan must hold `system.spin: [0, 2]`. Other keys of the system that vary give one curve each.
"""

import argparse
from collections import defaultdict

import matplotlib.pyplot as plt

import mpivmc

RESOLVED = 3  # errors between J and zero

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--key", help="by default, the first key of the system that varies")
parser.add_argument("--plot", default="exchange.png")
options = parser.parse_args()

try:
    loaded = mpivmc.load_all(options.files)
except mpivmc.InputError as error:
    parser.error(str(error))
results = {name: result for name, result in loaded.items() if result.energy}
jobs = {name: result.job_keys() for name, result in results.items()}
if len({result.units["energy"] for result in results.values()}) != 1:
    parser.error("give results that have an energy, all with a material or all without.")

varying = [
    key
    for key in dict.fromkeys(key for job in jobs.values() for key in job)
    if key.startswith("system.")
    and key not in ("system.spin", "system.grid_digest")
    and len({str(job.get(key)) for job in jobs.values()}) > 1
]
key = options.key or next(iter(varying), "system.electrons")
if any(key not in job for job in jobs.values()):
    parser.error(f"not every run has the key {key}. These vary: {', '.join(varying) or 'none'}.")

pairs = defaultdict(dict)  # by curve and value of the key, then by spin
for name, job in jobs.items():
    curve = ", ".join(f"{k.split('.')[-1]} = {job.get(k)}" for k in varying if k != key)
    value = job[key] if type(job[key]) in (int, float) else str(job[key])
    if (other := pairs[curve, value].setdefault(abs(job["system.spin"]), name)) != name:
        parser.error(f"{other} and {name} are the same point. Leave one out, or choose --key.")

unit = next(iter(results.values())).units["energy"]
rows, curves = [[key, "singlet", "triplet", f"J ({unit})", ""]], defaultdict(list)
for (curve, value), names in sorted(
    pairs.items(), key=lambda p: (p[0][0], str(type(p[0][1])), p[0])
):
    if not {0, 2} <= names.keys():
        rows.append([str(value), "", "", "", f"lacks spin {2 if 0 in names else 0}; {curve}"])
        continue
    both = results[names[0]], results[names[2]]
    stage = "dmc" if all(each.dmc for each in both) else "vmc"
    if not all(getattr(each, stage) for each in both):
        parser.error(f"{names[0]} and {names[2]} have no stage in common yet.")
    singlet, triplet = (getattr(each, stage).energy for each in both)
    exchange = triplet - singlet
    is_resolved = abs(exchange.mean) > RESOLVED * exchange.error
    limit = abs(exchange.mean) + RESOLVED * exchange.error
    notes = [curve] * bool(curve) + [f"not resolved: |J| < {limit:.2g}"] * (not is_resolved)
    notes += ["VMC only: the trial functions' errors are in J"] * (stage == "vmc")
    notes += ["unfinished"] * any(each.status != "finished" for each in both)
    notes += ["see the runs' warnings"] * any(each.warnings for each in both)
    rows.append([str(value), str(singlet), str(triplet), str(exchange), "; ".join(notes)])
    curves[curve].append((value, exchange.mean, exchange.error, is_resolved))
if not curves:
    parser.error("no point has both spins. Scan system.spin: [0, 2], for an even electron number.")

widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
for row in rows:
    print("".join(map(str.ljust, row, widths)).rstrip().removesuffix(";"))

plt.rcParams["text.parse_math"] = False  # keys and file names are not formulae
figure, axes = plt.subplots(figsize=(5.4, 3.9), layout="constrained")
for curve, points in curves.items():
    values, means, errors, _ = zip(*points, strict=True)
    axes.errorbar(values, means, errors, fmt="o-", label=f" {curve}" * bool(curve))
points = [point for each in curves.values() for point in each]
if unresolved := [point[:2] for point in points if not point[3]]:
    axes.plot(*zip(*unresolved, strict=True), "o", c="C3", mfc="w", zorder=3, label="not resolved")
elif 0 < 10 * min(point[1] for point in points) < max(point[1] for point in points):
    axes.set_yscale("log")
if unresolved or len(curves) > 1:
    axes.legend()
axes.set(xlabel=key, ylabel=f"J ({unit})")
figure.savefig(options.plot)
