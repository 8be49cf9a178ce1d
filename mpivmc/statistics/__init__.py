"""Means and their errors, in plain numpy.

Throughout, error^2 = variance * autocorrelation / samples: independent samples have
autocorrelation 1.
"""
