"""The display of a fitted graph, as a network or as a heatmap."""
