"""One stock's assessment model: its parameters, declared year by year, and the observations that it has seen."""
