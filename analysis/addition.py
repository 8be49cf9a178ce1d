"""Prints and draws chemical potentials and addition energies against the number of electrons.

python analysis/addition.py FOLDER [--plot addition.png]

    mu(N) = E(N) - E(N - 1)        addition(N) = mu(N + 1) - mu(N)

E(N) is the lowest among the spins that were run, and E(0) = 0. Other keys of the system that
vary give one table each.
"""

import argparse
from collections import defaultdict

import matplotlib.pyplot as plt
from matplotlib.ticker import MaxNLocator

import mpivmc

RESOLVED = 3  # errors between the two lowest spins

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--plot", default="addition.png")
options = parser.parse_args()

try:
    results = [result for result in mpivmc.load_all(options.files).values() if result.energy]
except mpivmc.InputError as error:
    parser.error(str(error))
if len({result.units["energy"] for result in results}) != 1:
    parser.error("give results that have an energy, all with a material or all without.")
stage = "dmc" if all(result.dmc for result in results) else "vmc"
if not all(getattr(result, stage) for result in results):
    parser.error("the results have no stage in common yet. Run the scan to its end.")

jobs, unit = [result.job_keys() for result in results], results[0].units["energy"]
varying = [
    key
    for key in dict.fromkeys(key for job in jobs for key in job)
    if key.startswith("system.")
    and key not in ("system.electrons", "system.spin", "system.grid_digest")
    and len({str(job.get(key)) for job in jobs}) > 1
]
traps = defaultdict(lambda: defaultdict(list))  # by the other keys, then by N
for job, result in zip(jobs, results, strict=True):
    name = ", ".join(f"{key.split('.')[-1]} = {job.get(key)}" for key in varying)
    traps[name][job["system.electrons"]].append(result)


def energy(result: mpivmc.Result) -> mpivmc.Estimate:
    return getattr(result, stage).energy


def notes(best: mpivmc.Result, *others: mpivmc.Result) -> str:
    close = [
        f"spin {other.job['system']['spin']} is not resolved from it"
        for other in others
        if (gap := energy(other) - energy(best)).mean < RESOLVED * gap.error
    ]
    close += ["unfinished"] * (best.status != "finished")
    return "; ".join(close + ["see the run's warnings"] * bool(best.warnings))


plt.rcParams["text.parse_math"] = False  # file names are not formulae
figure, panels = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for name, runs in traps.items():
    ranked = {n: sorted(runs[n], key=lambda run: energy(run).mean) for n in sorted(runs)}
    e = {0: mpivmc.Estimate(0.0, 0.0)} | {n: energy(each[0]) for n, each in ranked.items()}
    mu = {n: e[n] - e[n - 1] for n in ranked if n - 1 in e}
    # From the energies, since the two chemical potentials share the error of E(N).
    addition = {n: e[n + 1] - 2 * e[n] + e[n - 1] for n in mu if n + 1 in e}
    if not mu:
        parser.error("no two electron numbers are neighbours. Scan system.electrons: [1, 2, 3].")

    print(", ".join(filter(None, [name, f"{stage.upper()} in {unit}"])))
    print(f"{'N':4}{'spin':6}{'energy':18}{'mu':18}addition")
    for n, each in ranked.items():
        cells = "".join(f"{column.get(n, '')!s:18}" for column in (e, mu, addition))
        print(f"{n:<4}{each[0].job['system']['spin']:<6}{cells}{notes(*each)}".rstrip())
    for axes, column in zip(panels, (mu, addition), strict=True):
        means, errors = [each.mean for each in column.values()], [x.error for x in column.values()]
        axes.errorbar(list(column), means, errors, fmt="o-", label=f" {name}")

for axes, quantity in zip(panels, ("chemical potential", "addition energy"), strict=True):
    axes.set(xlabel="electrons", ylabel=f"{quantity} ({unit})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
if len(traps) > 1:
    panels[0].legend()
figure.savefig(options.plot)
