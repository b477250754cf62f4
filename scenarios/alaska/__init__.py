"""Alaska's king and Tanner crab stocks, from their GMACS files to a closed loop."""
