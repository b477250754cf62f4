"""A search for harvest rules that beat the one in force, and the two of Szuwalski's dissertation."""
