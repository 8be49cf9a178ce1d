"""A run: stages that advance one block at a time from explicit state, and the loop over them.

Every rank imports the stages for their orders, so they import the job's schema for types only.
"""
