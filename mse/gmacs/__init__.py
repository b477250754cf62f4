"""Readers for the files of GMACS, the ADMB model behind the Alaska crab assessments."""
