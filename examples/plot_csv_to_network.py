"""
From a CSV file to a network
============================

Which of several time series leads which? A data logger's export has its newest row
first, whole days missing and some cells empty. :class:`~skdtd.LeadGraph` takes it as
it is.
"""

# %%
# First, a file to read. In this simulated year, low pressure brings wind three hours
# later, and wind raises waves three hours after that. Salinity has no part in it.
import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skdtd import LeadGraph
from skdtd.inspection import edge_effects
from skdtd.plot import DTDGraphDisplay

rng = np.random.default_rng(0)
storm, gust, swell, salt = rng.pareto(3, (4, 8760))
wind = np.roll(storm, 3) + gust
log = pd.DataFrame(
    {
        "pressure": 1020 - 4 * storm,
        "wind": 3 + 2 * wind,
        "waves": 0.4 * (np.roll(wind, 3) + swell),
        "salinity": 33 + salt / 5,
    },
    index=pd.date_range("2024", periods=8760, freq="h", name="date"),
)
outage = np.repeat(rng.random(365) < 0.1, 24)  # the logger is down on one day in ten
log = log.mask(rng.random(log.shape) < 0.01)[~outage]
file = io.StringIO(log.sort_index(ascending=False).round(2).to_csv())
print(*file.getvalue().splitlines()[:6], sep="\n")

# %%
# The date column puts the rows in time order. ``max_lag="6h"`` searches delays of up to
# six hours by the clock, so missing rows do not shift them. A storm has low pressure
# but high values of the rest, so we give a ``tail`` for each column. Each lead is
# tested given the past of the other series, so pressure gets no arrow to the waves,
# which it reaches only through the wind. With many scattered gaps, such indirect arrows
# can come back, and the fit warns of that. The summary also lists a lead to salinity,
# which is significant by chance, and too weak to become an edge.
table = pd.read_csv(file, parse_dates=["date"])
graph = LeadGraph(max_lag="6h", tail={"pressure": "lower", "*": "upper"}).fit(table)
print(graph.summary())

# %%
# The test says that there is a lead. :func:`~skdtd.inspection.edge_effects` says how
# much it matters: how often the follower is extreme, at that lag, when the leader is.
effects = edge_effects(graph, table)
columns = ["source", "target", "lag", "cutoff_x", "cutoff_y", "probability", "baseline"]
print(f"\n{effects[columns].round(2).to_string(index=False)}")

DTDGraphDisplay.from_estimator(graph, effects=effects)
plt.show()
