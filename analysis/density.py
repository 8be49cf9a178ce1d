"""Overlays the radial densities of several runs, as electrons per unit of radius.

python analysis/density.py OUT.h5... [--plot density.png]
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import mpivmc

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
parser.add_argument("--plot", default="density.png")
options = parser.parse_args()

try:
    results = mpivmc.load_all(options.files)
except mpivmc.InputError as error:
    parser.error(str(error))
length, *others = {result.units["length"] for result in results.values()}
if others:
    parser.error("give results that all have a material, or that all have none.")

plt.rcParams["text.parse_math"] = False  # file names are not formulae
for name, result in results.items():
    if result.best_densities is None:
        parser.error(f"{name} has no densities. Run a vmc or dmc stage first.")
    total = result.densities[result.best_densities].total
    volumes = mpivmc.shell_volumes(total.edges, result.job["system"]["dimensions"])
    print(f"{name}: {total.density @ volumes:.3f} electrons inside, {total.outside:.1g} outside")

    r = (total.edges[1:] + total.edges[:-1]) / 2
    value, width = np.array([total.density, total.error]) * volumes / np.diff(total.edges)
    plt.plot(r, value, label=f" {name} ({result.best_densities})")
    plt.fill_between(r, value - width, value + width, alpha=0.3)

plt.gca().set(xlabel=f"r ({length})", ylabel=f"electrons per unit of radius (1/{length})")
plt.legend()
plt.savefig(options.plot, bbox_inches="tight")
