"""
Market crashes and single stocks
================================

When the market crashes, does a stock fall with it? And when a stock crashes, does the
market? We compare the two on the daily prices of the S&P 500 index and of 20 of its
stocks, 1990 to 2022. They ship with `skfolio <https://skfolio.org>`_, so run
``pip install skfolio`` first; nothing more is downloaded.
"""

# %%
# We test daily returns, in percent, and not prices. Crashes are their lower tail.
# Volatile days come in clusters, so the tests need ``time_series=True``.
import matplotlib.pyplot as plt
from skfolio.datasets import load_sp500_dataset, load_sp500_index

from skdtd import DTDGraph, exceedance_probability
from skdtd.inspection import edge_effects
from skdtd.plot import DTDGraphDisplay, EventDisplay, TailCurveDisplay

prices = load_sp500_index().join(load_sp500_dataset())
returns = 100 * prices.pct_change().dropna()
graph = DTDGraph(tail="lower", time_series=True).fit(returns)

pairs = graph.to_frame().query("x == 'SP500'").set_index("y").rename_axis("stock")
columns = ["tcte_x_to_y", "tcte_y_to_x", "dtd", "pvalue_adjusted", "direction"]
print(f"x is the index and y the stock, on {len(returns):,} days:")
print(pairs[columns].sort_values("dtd", ascending=False).round(3).to_string())


# %%
# Each coefficient is the mean rank of one series on the other's worst days. Both are
# well under 1/2, so crashes coincide whichever way we look. But a stock falls on the
# market's worst days more reliably than the market falls on the stock's worst days,
# which often come from its own bad news.
def report(title: str, graph: DTDGraph) -> None:
    """Count the edges out of and into the index, which is the first node."""
    outward, inward = graph.adjacency_[0].sum(), graph.adjacency_[:, 0].sum()
    print(
        f"{title}: the index has an arrow to {outward} of {len(graph.nodes_) - 1} "
        f"stocks, and from {inward}; dtd > 0 for {(graph.dtd_[0] > 0).sum()}."
    )


print()
report("Crashes", graph)

# %%
# ``dtd`` measures how asymmetric a link is, and not how strong. So we label each arrow
# with the chance that its target has one of its worst 5% of days when its source does.
effects = edge_effects(graph, returns)
DTDGraphDisplay.from_estimator(graph, effects=effects)

# %%
# The asymmetry is greatest among the worst days. It shrinks as the tail fraction grows
# to include ordinary ones.
TailCurveDisplay.from_estimator(graph, returns, pair=("SP500", "AAPL"))

# %%
# Two checks limit the claim. Rallies show the same direction, so the pattern is not
# special to crashes. And it holds within the day only: with a lag of one day, the test
# finds no direction between the index and any stock.
report("Rallies", DTDGraph(tail="upper", time_series=True).fit(returns))
later = DTDGraph(tail="lower", time_series=True, lag=1)
report("Crashes, a day later", later.fit(returns))

# %%
# Nor is it proof of cause. The index is an average that includes these stocks, and it
# stands in for shocks that all of them share. An arrow between two stocks may only say
# that the first follows the market more closely. The 20 firms were picked in
# hindsight, and all of them survived.
#
# What does an arrow mean for a holder of the stock? Beside that chance, the table has
# the return that marks the stock's worst 5% of days, ``cutoff_y``, and its mean return
# on the index's worst days, ``mean_y``, which is its marginal expected shortfall. The
# stocks with the largest ``dtd`` are the least likely to crash with the market.
stocks = effects.query("source == 'SP500'").set_index("target").join(pairs["dtd"])
shown = stocks[["dtd", "probability", "ci_low", "ci_high", "cutoff_y", "mean_y"]]
print(shown.sort_values("probability", ascending=False).round(2).to_string())

# %%
# For one stock, the same figures make a sentence for a report. The picture shows that
# the loss falls on the day itself. The days around it are more volatile than usual,
# but bring no further loss at the median.
index, bank = returns["SP500"], returns["JPM"]
result = exceedance_probability(index, bank, tail="lower", time_series=True)
print(result.summary())

display = EventDisplay.from_data(index, bank, tail="lower", after=5)
display.ax_.set_ylabel("Daily return of JPM (%)")
plt.show()
