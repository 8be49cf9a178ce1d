"""The stages of a run: warm-up, optimisation, VMC and DMC, each advancing one block at a time.

Every rank imports the methods for their tasks, so they import the job's schema for types only.
"""
