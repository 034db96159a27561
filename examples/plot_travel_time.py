"""
Who leads, and by how long?
===========================

Storms rain on two valleys, and a flood wave takes six hours from the upper gauge of one
to its lower gauge. The other valley holds a slow lake, which no water from the river
reaches. We recover the travel time with :func:`~skdtd.lead_test`, and avoid two false
arrows that involve the lake.
"""

# %%
# Each gauge drains its own store of the rain, so each is persistent to its own degree.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skdtd import LeadGraph, lead_test
from skdtd.plot import DTDGraphDisplay, LagCurveDisplay

rng = np.random.default_rng(0)
hours = pd.date_range("2024", "2025", freq="h", inclusive="left")
storms, *showers = rng.pareto(2.5, (4, len(hours)))


def drain(inflow: np.ndarray, kept: float) -> np.ndarray:
    """Return the level of a store that keeps this share of its water each hour."""
    return lfilter([1], [1, -kept], inflow)


upper = drain(storms + showers[0], 0.5)
lower = drain(storms + showers[1] + 0.5 * np.roll(upper, 6), 0.7)
lake = drain(storms + showers[2], 0.95)
gauges = pd.DataFrame({"upper": upper, "lower": lower, "lake": lake}, index=hours)

# %%
# One call searches every lag up to twelve hours, in both directions. The p-value allows
# for that search. The onset is the travel time. The lower gauge stores some of the
# water, so its peak comes a little later.
river = lead_test(gauges["upper"], gauges["lower"], tail="upper", max_lag="12h")
print(river.summary())

# %%
# At lag 0 the gauges are linked both ways, because the same storms reach both. The
# flood wave shows six hours later, and nothing goes back upstream.
LagCurveDisplay.from_result(river)

# %%
# The lake stays high long after a storm, so it seems to follow the upper gauge. The
# test allows for each series' own past, and finds no lead.
print(lead_test(gauges["upper"], gauges["lake"], tail="upper", max_lag="12h"))

# %%
# A lead is no proof of a cause. A rise of the lake tells of a storm whose wave is on
# its way down the river, so the lake does help to forecast the lower gauge. Given the
# upper gauge as a control, it adds nothing.
for control in None, gauges["upper"]:
    found = lead_test(
        gauges["lake"], gauges["lower"], tail="upper", max_lag="12h", control=control
    )
    print(found)

# %%
# :class:`~skdtd.LeadGraph` tests every pair at once, each given all the other series.
graph = LeadGraph(max_lag="12h", tail="upper").fit(gauges)
print(graph.edges_)
DTDGraphDisplay.from_estimator(graph)
plt.show()
