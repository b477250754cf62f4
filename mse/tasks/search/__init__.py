"""The parts of `mse optimize`: the rules that may be tried, which to try next, and running each."""
