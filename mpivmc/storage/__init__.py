"""Files: the HDF5 checkpoint, and other programs' series. Only rank 0 comes here."""
