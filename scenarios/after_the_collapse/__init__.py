"""The rule in force for snow crab, in futures that have been tested against real surveys."""
