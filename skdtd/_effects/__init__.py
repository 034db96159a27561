"""Exceedance probabilities and extreme events, in the data's own units."""
