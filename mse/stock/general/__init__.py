"""The general form of stock.toml, which describes any crab stock. The short form expands into it."""
