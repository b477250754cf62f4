"""Monte Carlo error, by resampling the replicates."""
