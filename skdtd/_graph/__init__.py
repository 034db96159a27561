"""The graph estimators, and the algorithms that choose their links."""
