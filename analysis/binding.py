"""Prints the energy that it takes to part a molecule into its fragments, with its error.

    python analysis/binding.py FOLDER_OR_FILE...

The result with the most atoms is the molecule, and the others are its fragments. Give each kind of
fragment once: how many there are of it follows from the atoms and the electrons.
"""

import argparse
from collections import Counter

import numpy as np
import scans
from scipy import constants

import mpivmc

HARTREE = constants.value("Hartree energy") * constants.Avogadro / 1e3  # in kJ/mol
UNITS = {
    "hartree": 1.0,
    "eV": constants.value("Hartree energy in eV"),
    "kcal/mol": HARTREE / constants.calorie,
    "kJ/mol": HARTREE,
}


def contents(result: mpivmc.Result) -> Counter:
    """Energies cancel only between atoms of one pseudopotential. Ghosts do not count."""
    counts = Counter((a.symbol, a.charge, a.pseudopotential) for a in result.atoms if a.charge)
    return counts + Counter(electrons=result.job["system"]["electrons"])


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", nargs="+", help="results, or folders of them")
results = list(scans.load(parser, parser.parse_args().files).values())
if len(results) < 2 or any(result.job["system"]["kind"] != "molecule" for result in results):
    parser.error("give a molecule and its fragments, all of the kind molecule.")
results.sort(key=lambda result: -sum(atom.charge > 0 for atom in result.atoms))

every = [contents(result) for result in results]
whole, *parts = np.array([[counts[kind] for kind in sum(every, Counter())] for counts in every])
solution, _, rank, _ = np.linalg.lstsq(np.transpose(parts), whole, rcond=None)
numbers = solution.round().astype(int)
if rank < len(parts) or numbers.min() < 1 or not np.array_equal(numbers @ parts, whole):
    parser.error(
        f"the fragments do not add up to {results[0].job['system']['formula']} in just one way. "
        "Give each once, finished, with the molecule's pseudopotentials."
    )

stage = scans.common_stage(parser, results)
energies = [getattr(result, stage).energy for result in results]
rows = [["", "spin", "count", f"{stage.upper()} energy (hartree)", ""]]
for result, energy, number in zip(results, energies, [1, *numbers], strict=True):
    system, doubts = result.job["system"], "; ".join(scans.doubts(stage, result))
    rows.append([system["formula"], str(system["spin"]), str(number), str(energy), doubts])
scans.print_table(rows)

binding = energies[0] * -1
for energy, number in zip(energies[1:], numbers.tolist(), strict=True):
    binding += energy * number  # one run stands for them all, so its error counts that many times
print("\nbinding energy:", " = ".join(f"{binding * size} {unit}" for unit, size in UNITS.items()))
if stage == "vmc":
    print("VMC only: the trial functions' errors are in it.")
elif len({result.job["dmc"].get("nonlocal") for result in results} - {None}) > 1:
    print("The runs differ in dmc.nonlocal, so their localisation errors do not cancel.")
