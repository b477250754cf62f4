"""The scenario file: its keys, its grids, its limits, and the record of it in a result."""
