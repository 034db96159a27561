"""Time series as arrays: the rows that a lag pairs, innovations, the best lag."""
