"""The sampling design, and samples of the truth."""
