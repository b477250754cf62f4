"""What a stock's settings must satisfy, whichever form they were written in."""
