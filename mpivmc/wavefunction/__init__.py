"""Trial wave functions, composed of parts that are chosen by type when a kernel compiles."""
