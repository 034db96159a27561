"""
Market crashes and single stocks
================================

When the market crashes, does a stock fall with it? And when a stock crashes, does the
market? We compare the two on the daily prices of the S&P 500 index and of 20 of its
stocks, 1990 to 2022. They ship with `skfolio <https://skfolio.org>`_, so run
``pip install skfolio`` first; nothing more is downloaded.
"""

# %%
# Volatile days come in clusters, so the tests need ``time_series=True``. Crashes are
# the lower tail of the returns.
import matplotlib.pyplot as plt
import numpy as np
from skfolio.datasets import load_sp500_dataset, load_sp500_index

from skdtd import DTDGraph
from skdtd.plot import DTDGraphDisplay, TailCurveDisplay

prices = load_sp500_index().join(load_sp500_dataset())
returns = np.log(prices).diff().dropna()
graph = DTDGraph(tail="lower", time_series=True).fit(returns)

pairs = graph.to_frame().query("x == 'SP500'").set_index("y").rename_axis("stock")
columns = ["tcte_x_to_y", "tcte_y_to_x", "dtd", "pvalue_adjusted", "direction"]
print(f"x is the index and y the stock, on {len(returns):,} days:")
print(pairs[columns].sort_values("dtd", ascending=False).round(3).to_string())


# %%
# Both coefficients are well under 1/2, so crashes coincide whichever way we look. But
# the market's worst days pull a stock down more surely than the stock's worst days,
# which are often its own bad news, pull the market.
def report(title: str, graph: DTDGraph) -> None:
    """Count the edges out of and into the index, which is the first node."""
    drives, driven = graph.adjacency_[0].sum(), graph.adjacency_[:, 0].sum()
    print(
        f"{title}: the index drives {drives} of {len(graph.nodes_) - 1} stocks and is "
        f"driven by {driven}; dtd > 0 for {(graph.dtd_[0] > 0).sum()}."
    )


print()
report("Crashes", graph)
DTDGraphDisplay.from_estimator(graph)

# %%
# The asymmetry lives in the tail: it fades as the level takes in ordinary days.
TailCurveDisplay.from_estimator(graph, returns, pair=("SP500", "AAPL"))

# %%
# Two checks limit the claim. Rallies lean the same way, so the pattern is not special
# to crashes. And it is a matter of the same day: with a lag of one day, the test finds
# no direction between the index and any stock.
report("Rallies", DTDGraph(tail="upper", time_series=True).fit(returns))
report("Crashes, a day later", DTDGraph(time_series=True, lag=1).fit(returns))

# %%
# Nor is it proof of cause. The index is an average that includes these stocks, and it
# stands in for shocks that all of them share. An arrow between two stocks may only say
# that the first follows the market more closely. The 20 firms were picked in
# hindsight, and all of them survived.
plt.show()
