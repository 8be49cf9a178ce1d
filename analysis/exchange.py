"""Prints and draws J = E(triplet) - E(singlet) against a scanned key.

python analysis/exchange.py FOLDER [--key system.constants.detuning] [--plot exchange.png]

The scan must hold `system.spin: [0, 2]`, or angular momenta that have these spins. Each spin has
its lowest energy among the angular momenta. Other keys of the system that vary give one curve each.
"""

import argparse
from collections import defaultdict

import matplotlib.pyplot as plt
import scans

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--key", help="by default, the first key of the system that varies")
parser.add_argument("--plot", default="exchange.png")
options = parser.parse_args()

results = scans.load(parser, options.files)
varying = scans.varying(results.values())
key = options.key or next(iter(varying), "system.electrons")
if any(key not in result.job_keys() for result in results.values()):
    parser.error(f"not every run has the key {key}. These vary: {', '.join(varying) or 'none'}.")

points = defaultdict(dict)  # by curve and value of the key, then by state
for name, result in results.items():
    curve, value = scans.named(result, [k for k in varying if k != key]), result.job_keys()[key]
    states = points[curve, value if type(value) in (int, float) else str(value)]
    if (other := states.setdefault(scans.state(result), name)) != name:
        parser.error(f"{other} and {name} are the same point. Leave one out, or choose --key.")

unit = next(iter(results.values())).units["energy"]
rows, curves = [[key, "singlet", "triplet", f"J ({unit})", ""]], defaultdict(list)
for (curve, value), names in sorted(
    points.items(), key=lambda p: (p[0][0], str(type(p[0][1])), p[0])
):
    runs, notes = [results[name] for name in names.values()], [curve] * bool(curve)
    spins = [[run for run in runs if abs(run.job["system"]["spin"]) == spin] for spin in (0, 2)]
    if not all(spins):
        rows.append(
            [str(value), "", "", "", "; ".join([f"lacks spin {2 * bool(spins[0])}", *notes])]
        )
        continue
    stage = scans.common_stage(parser, spins[0] + spins[1])
    both = [scans.ranked(each, stage)[0] for each in spins]
    singlet, triplet = (getattr(each, stage).energy for each in both)
    exchange = triplet - singlet
    is_resolved = abs(exchange.mean) > scans.RESOLVED * exchange.error
    limit = abs(exchange.mean) + scans.RESOLVED * exchange.error
    momenta = [each.angular_momentum for each in both]
    notes += ["L = {} and {}".format(*momenta)] * (None not in momenta)
    notes += [f"not resolved: |J| < {limit:.2g}"] * (not is_resolved)
    notes += ["VMC only: the trial functions' errors are in J"] * (stage == "vmc")
    notes += ["unfinished"] * any(each.status != "finished" for each in both)
    notes += ["see the runs' warnings"] * any(each.warnings for each in both)
    rows.append([str(value), str(singlet), str(triplet), str(exchange), "; ".join(notes)])
    curves[curve].append((value, exchange.mean, exchange.error, is_resolved))
if not curves:
    parser.error("no point has both spins. Scan system.spin: [0, 2], for an even electron number.")
scans.print_table(rows)

plt.rcParams["text.parse_math"] = False  # keys and file names are not formulae
figure, axes = plt.subplots(figsize=(5.4, 3.9), layout="constrained")
for curve, drawn in curves.items():
    values, means, errors, _ = zip(*drawn, strict=True)
    axes.errorbar(values, means, errors, fmt="o-", label=f" {curve}" * bool(curve))
drawn = [point for each in curves.values() for point in each]
if unresolved := [point[:2] for point in drawn if not point[3]]:
    axes.plot(*zip(*unresolved, strict=True), "o", c="C3", mfc="w", zorder=3, label="not resolved")
elif 0 < 10 * min(point[1] for point in drawn) < max(point[1] for point in drawn):
    axes.set_yscale("log")
if min(point[1] for point in drawn) < 0:
    axes.axhline(0, color="0.5", linewidth=0.8)
if unresolved or len(curves) > 1:
    axes.legend()
axes.set(xlabel=key, ylabel=f"J ({unit})")
figure.savefig(options.plot)
