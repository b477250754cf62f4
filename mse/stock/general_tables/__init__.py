"""The tables beside a general stock.toml."""
