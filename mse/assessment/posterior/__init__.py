"""Draws of the parameters, and the conditioned stock that is made of them."""
