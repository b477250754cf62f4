"""The tidy tables beside a stock.toml."""
