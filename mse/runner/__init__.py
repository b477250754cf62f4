"""Running a scenario in pieces, here or on a cluster, and storing what is done."""
