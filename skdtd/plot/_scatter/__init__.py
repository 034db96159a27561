"""The display of raw pairs, histograms and ranks."""
