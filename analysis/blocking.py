"""Prints and draws how the error grows with the block length, until it levels off.

    python analysis/blocking.py FILE [--plot blocking.png]

FILE is a result (.h5), or any series of numbers.
"""

import argparse

import matplotlib.pyplot as plt

import mpivmc

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file")
parser.add_argument("--plot", default="blocking.png")
options = parser.parse_args()

try:
    if options.file.endswith(".h5"):
        analysis = mpivmc.load(options.file).blocking("vmc")
    else:
        analysis = mpivmc.block(mpivmc.read_series(options.file))
except mpivmc.InputError as error:
    parser.error(str(error))

print("  length  error")
for level, (size, value) in enumerate(zip(analysis.block_sizes, analysis.errors, strict=True)):
    print(f"{size:8}  {value:.3e}" + "  chosen" * (level == analysis.level))
print(f"mean {analysis.mean} +- {analysis.error:.2g}", *analysis.warnings, sep="\n")

plt.errorbar(analysis.block_sizes, analysis.errors, analysis.error_uncertainties, fmt="o-")
plt.axhline(analysis.error, color="C3", linestyle="--", label="reported error")
plt.gca().set(xscale="log", xlabel="block length (entries)", ylabel="error of the mean")
plt.legend()
plt.savefig(options.plot, bbox_inches="tight")
