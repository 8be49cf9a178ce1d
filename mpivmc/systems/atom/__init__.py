"""Electrons around one fixed nucleus."""
