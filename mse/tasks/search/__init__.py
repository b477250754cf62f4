"""The parts of `mse tune` and `mse optimize`: the rules that may be tried, which to try next, and running each."""
