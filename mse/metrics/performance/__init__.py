"""What each strategy achieved: the metrics, and their values by year and by replicate."""
