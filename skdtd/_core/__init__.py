"""The statistics: arrays in, arrays out, no scikit-learn.

Data travel as *blocks*, arrays of shape (columns, rows). In the order of reading:

- `ranks` sorts each column once, and `alignment` pairs the rows up.
- `tails` has the paper's coefficient, `influence` its influence values, and `variance`
  their variance. `margins` describes one column, for `corrections` to that variance.
- `moments` runs those formulas over blocks in NumPy, and `compiled` hands them to the
  numba `loop`. `engine` picks one of the two.
- `pairs` and `estimates` are the ways in, with a `settings`, and `inference` decides.
"""
