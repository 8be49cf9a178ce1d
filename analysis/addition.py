"""Prints and draws chemical potentials and addition energies.

python analysis/addition.py FOLDER [--plot addition.png]

    mu(N) = E(N) - E(N - 1)        addition(N) = mu(N + 1) - mu(N)

E(N) is the lowest among the spins and angular momenta that were run, and E(0) = 0. Other keys of
the system that vary give one table each. The curves are drawn against the field if that varies,
and else against the number of electrons.
"""

import argparse
from collections import defaultdict

import matplotlib.pyplot as plt
import scans
from matplotlib.ticker import MaxNLocator

import mpivmc

FIELD = "system.field"

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--plot", default="addition.png")
options = parser.parse_args()

results = list(scans.load(parser, options.files).values())
stage, unit = scans.common_stage(parser, results), results[0].units["energy"]
varying = [key for key in scans.varying(results) if key != "system.electrons"]
traps = defaultdict(lambda: defaultdict(list))  # by the other keys, then by N
for result in results:
    traps[scans.named(result, varying)][result.job["system"]["electrons"]].append(result)


def place(run: mpivmc.Result) -> tuple[str, float]:
    """The curve that a run belongs to, and how far along it lies."""
    if FIELD not in varying:
        return scans.named(run, varying), run.job["system"]["electrons"]
    others = ["system.electrons", *(key for key in varying if key != FIELD)]
    return scans.named(run, others), run.job_keys().get(FIELD, 0.0)


curves = defaultdict(dict), defaultdict(dict)  # of mu, and of the addition energy
has_momenta = any(result.angular_momentum is not None for result in results)
for name, runs in traps.items():
    ranked = {n: scans.ranked(runs[n], stage) for n in sorted(runs)}
    e = {0: mpivmc.Estimate(0.0, 0.0)} | {n: getattr(ranked[n][0], stage).energy for n in ranked}
    mu = {n: e[n] - e[n - 1] for n in ranked if n - 1 in e}
    # From the energies, since the two chemical potentials share the error of E(N).
    addition = {n: e[n + 1] - 2 * e[n] + e[n - 1] for n in mu if n + 1 in e}
    if not mu:
        parser.error("no two electron numbers are neighbours. Scan system.electrons: [1, 2, 3].")

    print(", ".join(filter(None, [name, f"{stage.upper()} in {unit}"])))
    print(f"{'N':4}{'spin':6}{'L     ' * has_momenta}{'energy':18}{'mu':18}addition")
    for n, (best, *others) in ranked.items():
        state = f"{best.job['system']['spin']:<6}" + f"{best.angular_momentum!s:6}" * has_momenta
        cells = "".join(f"{column.get(n, '')!s:18}" for column in (e, mu, addition))
        print(f"{n:<4}{state}{cells}{'; '.join(scans.doubts(stage, best, *others))}".rstrip())
    for drawn, column in zip(curves, (mu, addition), strict=True):
        for n, estimate in column.items():
            curve, along = place(ranked[n][0])
            drawn[curve][along] = estimate

plt.rcParams["text.parse_math"] = False  # file names are not formulae
figure, panels = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
quantities = "chemical potential", "addition energy"
for axes, drawn, quantity in zip(panels, curves, quantities, strict=True):
    for curve, points in drawn.items():
        rows = sorted((along, each.mean, each.error) for along, each in points.items())
        axes.errorbar(*zip(*rows, strict=True), fmt="o-", label=f" {curve}")
    axes.set(ylabel=f"{quantity} ({unit})")
    if FIELD in varying:
        axes.set(xlabel="field (T)" if unit == "meV" else f"omega_c ({unit})")
    else:
        axes.set(xlabel="electrons")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
if len(curves[0]) > 1:
    panels[0].legend()
figure.savefig(options.plot)
