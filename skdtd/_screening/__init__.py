"""Forward selection of the features that change the chance of a target's extremes.

The method is in five modules that take arrays: `target` makes the response, `terms`
the candidates, `logistic` the fit, `step` the test of one term, and `search` the loop.
`estimator` runs it for both public classes, with `model` for their score and `findings`
for their reports.

`tail_selector` draws its features from `columns` and `categories`. `lead_features`
draws them from `lags`, and reads the past of each row through `past` and `sites`.
"""
