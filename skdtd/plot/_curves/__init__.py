"""Displays of a statistic against the lag or the tail fraction."""
