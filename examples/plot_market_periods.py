"""
Markets before and after 2008
=============================

Have stocks crashed with the market more often since the crisis of 2008? We split the
daily returns of the S&P 500 index and of 20 of its stocks, 1990 to 2022, on the day
that Lehman Brothers failed. The prices ship with `skfolio <https://skfolio.org>`_, so
run ``pip install skfolio`` first; nothing more is downloaded.
"""

# %%
# Crashes are the lower tail of the returns. Each period has its own worst 5% of days,
# so a period does not stand out merely by being more volatile.
import matplotlib.pyplot as plt
import pandas as pd
from scipy.stats import false_discovery_control
from skfolio.datasets import load_sp500_dataset, load_sp500_index

from skdtd import compare_subsets, dtd_test, exceedance_probability
from skdtd.plot import SubsetDisplay

returns = 100 * load_sp500_index().join(load_sp500_dataset()).pct_change().dropna()
index, stock = returns.pop("SP500"), returns["BAC"]
options = {"tail": "lower", "time_series": True}
CRISIS = "2008-09-15"

chance = compare_subsets(exceedance_probability, index, stock, by=CRISIS, **options)
print(chance.summary())

# %%
# Has the asymmetry changed too? It is tempting to run the test on each period, and to
# read two different verdicts as a change. We count how often that happens among the 20
# stocks, and set it beside the tests of the differences, corrected for their number.
rows = {}
for name, each in returns.items():
    periods = each[each.index < CRISIS], each[CRISIS:]
    verdicts = {dtd_test(index[p.index], p, **options).direction for p in periods}
    asymmetry, strength = (
        compare_subsets(test, index, each, by=CRISIS, **options).difference(
            "after", "before"
        )
        for test in (dtd_test, exceedance_probability)
    )
    rows[name] = len(verdicts) > 1, asymmetry.pvalue, strength.pvalue, strength.estimate
table = pd.DataFrame(rows.values(), rows, ["verdicts", "dtd", "chance", "rise"])
changed = table[["dtd", "chance"]].apply(false_discovery_control) < 0.05
print(f"\nThe two periods get different directions for {table.verdicts.sum()} stocks.")
print(f"The DTD differs significantly for {changed.dtd.sum()}.")
print(
    f"The chance of crashing with the index rose for {(table.rise > 0).sum()}, and "
    f"differs significantly for {changed.chance.sum()}."
)

# %%
# A difference between two periods does not show that the change came on that date.
# Shorter periods show its course, with wider intervals. The 20 firms were picked in
# hindsight, and all of them survived.
_, axes = plt.subplots(
    ncols=2, figsize=(11, 5), sharey=True, width_ratios=(2, 3), layout="constrained"
)
SubsetDisplay.from_result(chance, ax=axes[0])
SubsetDisplay.from_data(
    exceedance_probability, index, stock, by="3 years", ax=axes[1], **options
)
axes[0].set(title="Bank of America, before and after", ylim=(0, 1))
axes[1].set(title="In periods of three years", ylabel="")
plt.show()
