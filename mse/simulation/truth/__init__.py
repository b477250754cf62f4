"""The operating model: the true stock, its effects and its areas."""
