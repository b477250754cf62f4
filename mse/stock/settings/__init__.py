"""stock.toml in the general form, which describes any crab stock."""
