"""What the kinds of system build their orbitals from.

A set of orbitals comes with an envelope: the decay that they share. Taking that out of the
determinant saves exponentials, and leaves entries that cannot all underflow.
"""
