"""An atom's orbitals in the order in which they fill."""

# (n, l) in Madelung order, by n + l and then by n, from 1s to 7p.
SUBSHELLS = sorted(
    ((n, l) for n in range(1, 8) for l in range(min(n, 4)) if n + l <= 8),
    key=lambda subshell: (sum(subshell), subshell[0]),
)

# (n, l, m). m > 0 is a cosine and m < 0 a sine.
ORBITALS = [
    (n, l, m) for n, l in SUBSHELLS for m in sorted(range(-l, l + 1), key=lambda m: (abs(m), -m))
]
