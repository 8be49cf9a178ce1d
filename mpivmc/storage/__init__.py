"""The HDF5 file that is both checkpoint and result. Only rank 0 comes here."""
