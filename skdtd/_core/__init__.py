"""The statistics: arrays in, arrays out, no scikit-learn.

Data travel as *blocks*, arrays of shape (columns, rows). `ranks` sorts each column
once; `alignment` pairs rows up; `tails` gives the coefficient; `influence` and
`variance` its standard error; `pairs` runs them over blocks; `inference` decides.
"""
