"""The machinery of a run: starting and resuming, the loop over blocks, and checkpoints."""
