"""When a state of one spin has no variational bound, because a higher spin lies below it."""


def spins_mixed_in(spin: int, highest: int) -> range:
    """Twice the total spins S that a trial function with twice S_z = `spin` can take on.

    A Jastrow factor and DMC keep S_z but not S. At S_z = 0 they also keep S even or odd.
    """
    return range(spin, highest + 1, 2 if spin else 4)


def no_bound(momentum: int, spin: int, lowest: int) -> str:
    return (
        f"With L = {momentum}, the state of spin {lowest} seems to lie below that of spin {spin}. "
        f"The trial function can mix it in, so this energy is no upper bound for spin {spin}."
    )
