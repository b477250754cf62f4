"""Keys of a scenario's `truth` and `assumptions`, as a stock in the general form spells them."""
