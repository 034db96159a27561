"""The statistics, on plain arrays and without scikit-learn.

"The paper" is Garcin and Nicolas (2026), *Directional Dependence of Extreme Events*,
arXiv:2604.03215. docs/reference/theory.md has the formulas and the other references. A
benchmark such as ``size.py`` is a script in examples/benchmarks.

A *block* is an array of ranks of shape (columns, rows), where a *row* is always an
observation. In ``x_to_y``, x is the *given* column, whose tail is conditioned on, and y
is the *other* column. The *tail fraction* v is the share of rows in the tail. Every
tail here is a lower tail, since a column is negated to study its upper one.

`pairs.measure_pairs` tests pairs of columns, with the options in `settings`. Its steps
are in these modules, which are best read in this order:

1. `ranks` sorts each column once. `alignment` pairs the rows, given gaps and a lag.
   `ties` matches the large ties of the two columns, if their DTD is to be tested.
2. `tails` has the coefficient, the paper's equation (5). `pairs` subtracts the two
   directions, which gives the DTD.
3. `influence` has its influence function, for the paper's Theorems 3.2 and 3.3, and
   `variance` turns that into a variance, by batch means for a time series.
4. `corrections` lists every later change to that variance. The changes depend on the
   ties and autocorrelation of single columns, which `margins` measures.
5. `inference` gives p-values, intervals and the direction.

Steps 2 and 3 are run by `moments` in NumPy, or by `loop` in numba, which `compiled`
calls. `engine` chooses between the two, and `tiles` divides a large job.

`estimates` gives coefficients without variances, and `score` compares them with those
of held-out rows.
"""
