"""From a result to numbers."""
