"""Testing many pairs of ranked columns, each at its best lag."""
