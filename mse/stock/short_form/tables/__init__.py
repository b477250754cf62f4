"""The tables beside a short stock.toml."""
