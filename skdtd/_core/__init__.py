"""The statistics: arrays in, arrays out, no scikit-learn.

Data travel as *blocks*, arrays of shape (columns, rows). `ranks` sorts each column
once, and `alignment` pairs rows up. `tails` gives the coefficient, and `influence` and
`variance` its standard error. `estimates` and `moments` run those over blocks, `pairs`
gathers a record of each pair, and `inference` decides.
"""
