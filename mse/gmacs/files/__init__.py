"""GMACS's files as they stand, in GMACS's units. `model.read_model(folder)` reads the inputs.

Fleets, seasons, series and size bins count from 0. Sexes are (male, female), maturities (mature, immature) and
shells (new, old); `None` means that the classes are pooled. A `place` is a file and a line, for messages.
"""
