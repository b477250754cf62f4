"""The short form of a stock, for one like snow crab. It is expanded into the general form as it is read."""
