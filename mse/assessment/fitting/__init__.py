"""From starting values, or from last year's fit, to an optimum."""
