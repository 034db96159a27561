"""The functions, in the manner of scipy.stats."""
