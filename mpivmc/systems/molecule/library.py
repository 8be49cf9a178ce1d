"""What PySCF knows by name: bases, pseudopotentials and functionals."""

import functools
import os
import re
import warnings
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...keys.elements import nuclear_charge
from .pseudopotential import Pseudopotential

ALL_ELECTRON_BASIS = "cc-pvtz"
# The names of these bases start with their potential's. Most others have the same name as theirs.
_FAMILY = re.compile(r"(ccecp(?:he|reg|\d+)?|bfd)(?:aug)?(?:ccp)?v.z")
_OTHER_VALENCE = re.compile(r"gth|ecp|pp$")


def require_pyscf(task: str = "solving for a geometry's orbitals", otherwise: str = "") -> Any:
    try:
        import pyscf
    except ImportError:
        otherwise = otherwise or "give a system.file with orbitals"
        raise InputError(
            f"{task} takes PySCF; run pip install 'mpivmc[pyscf]', or {otherwise}"
        ) from None
    return pyscf


def _load(loader: Callable[[str, str], Any], name: str, symbol: str) -> Any:
    """None for a name that PySCF does not know."""
    if os.path.isfile(stem := name.partition("@")[0]):  # PySCF may evaluate parts of that file
        raise InputError(f"{stem} is also the name of a file here; rename that file")
    return _remembered(loader, name, symbol)


@functools.cache
def _remembered(loader: Callable[[str, str], Any], name: str, symbol: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # its advice is to install more
            return loader(name, symbol)
    except (RuntimeError, KeyError, OSError, ValueError, TypeError, AssertionError):
        return None


def named_pseudopotential(name: str, symbol: str) -> Pseudopotential | None:
    """None if that family has none for this element."""
    pyscf = require_pyscf("a pseudopotential by name", "give a file in NWChem's format")
    if os.path.isfile(name):
        raise InputError(f"{name} is a file here; write ./{name} to read it, or else rename it")
    found = _load(pyscf.gto.basis.load_ecp, name, symbol)
    if found is None:
        raise InputError(
            f"PySCF has no pseudopotential {name} for {symbol}; try ccecp or bfd, or a file in "
            "NWChem's format, such as oxygen.nwchem"
        )
    if not found:
        return None
    core, channels = found
    rows = [
        (l, n - 2, term[0], term[1])
        for l, by_power in channels
        for n, terms in enumerate(by_power)
        for term in terms
    ]
    return Pseudopotential.of(name, core, nuclear_charge(symbol) - core, rows)


def as_pyscf(potential: Pseudopotential) -> list[Any]:
    """An entry of `mol.ecp`: the core, and for each l the terms of each n."""
    rows = potential.rows
    powers = range(-2, max(row[1] for row in rows) + 1)
    channels = [
        [l, [[[a, c] for *key, a, c in rows if key == [l, power]] for power in powers]]
        for l in sorted({row[0] for row in rows})
    ]
    return [potential.core, channels]


def _has_basis(name: str, symbol: str) -> bool:
    return bool(_load(require_pyscf().gto.basis.load, name, symbol))


def _core_of_basis(name: str, symbol: str) -> int | None:
    """The electrons that it has no functions for; None if it lacks some, but does not tell."""
    name = name.partition("@")[0]  # what follows says how many shells of each l to keep
    letters = re.sub("[-_ ]", "", name)
    family = _FAMILY.fullmatch(letters)
    if found := _load(require_pyscf().gto.basis.load_ecp, family[1] if family else name, symbol):
        return found[0]
    return None if _OTHER_VALENCE.search(letters) and nuclear_charge(symbol) > 2 else 0


def default_basis(symbol: str, potential: Pseudopotential | None) -> str:
    """The triple-zeta basis that was made for the potential, or else for one of the same core."""
    if potential is None:
        return ALL_ELECTRON_BASIS
    own = [f"{potential.name}-cc-pvtz", f"{potential.name}-vtz", potential.name]
    for name in [*own * bool(re.fullmatch(r"[\w-]+", potential.name)), "ccecp-cc-pvtz"]:
        if _has_basis(name, symbol) and _core_of_basis(name, symbol) == potential.core:
            return name
    raise InputError(f"is required, since no basis is known for {potential.name} on {symbol}")


def check_basis(name: str, symbol: str, core: int | None) -> list[str]:
    """Refuses one that PySCF lacks, or that lacks some of the atom's electrons. Returns warnings.

    A ghost's `core` is None.
    """
    if not _has_basis(name, symbol):
        hint = "ccecp-cc-pvtz or bfd-vtz" if core else "cc-pvtz or def2-tzvp"
        raise InputError(f"PySCF has no basis {name} for {symbol}; try {hint}")
    if core is None or (own := _core_of_basis(name, symbol)) == core or (own is None and core):
        return []
    if not core:
        raise InputError(
            f"{name} is made for a pseudopotential on {symbol}; name that in "
            "system.pseudopotential, as in 'pseudopotential: ccecp', or use an all-electron "
            f"basis, such as {ALL_ELECTRON_BASIS}"
        )
    if own and own > core:
        raise InputError(
            f"{name} is made for a core of {own} electrons on {symbol}, and the pseudopotential's "
            f"has {core}; leave the key out for a basis that suits"
        )
    return [
        f"The basis {name} was not made for the pseudopotential of {symbol}, so the orbitals will "
        "be poor. Leave system.basis out for one that suits."
    ]


def check_functional(name: str) -> None:
    require_pyscf()
    from pyscf import dft

    try:
        dft.libxc.parse_xc(name)
    except (KeyError, ValueError, NotImplementedError, IndexError):
        raise InputError(
            f"{name} is neither hartree-fock nor a functional that PySCF knows, such as b3lyp or "
            '"lda,pz"'
        ) from None
