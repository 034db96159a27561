"""
Map a link over a gridded field
===============================

Where do the highs of a climate index lead heavy rain? We simulate 40 years of monthly
rain on a grid, in which one region follows the index after two months, and test every
cell. The example needs `xarray <https://xarray.dev>`_.
"""

# %%
# The index is persistent. The rain has an annual cycle, and weather that neighbouring
# cells share. The cells in one corner have no data.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

from skdtd import exceedance_probability, lead_test, map_sites

rng = np.random.default_rng(0)
months = pd.date_range("1981-01-01", periods=480, freq="MS")
coords = {"time": months, "lat": np.arange(-22, 23, 4), "lon": np.arange(100, 177, 4)}
index = pd.Series(lfilter([0.8], [1, -0.6], rng.normal(size=480)), months, name="index")

weather = gaussian_filter(rng.normal(size=(480, 12, 20)), (0, 0.8, 0.8), mode="wrap")
weather = xr.DataArray(weather / weather.std(), coords)
distance = np.hypot((weather.lat - 2) / 13, (weather.lon - 148) / 22)
response = np.maximum(1 - distance**2, 0)
push = xr.DataArray(index.shift(2, fill_value=0).clip(lower=0), {"time": months})
season = np.cos(2 * np.pi * weather.time.dt.month / 12)
rain = 80 * np.exp(0.4 * (weather + 0.5 * season + 1.3 * response * push))
rain = rain.where(rain.lon + rain.lat > 90).rename("rain")

# %%
# One call tests every cell, and returns a Dataset on the field's own coordinates. Pass
# ``n_jobs=-1`` to use all cores, and ``verbose=1`` to follow the progress.
leads = map_sites(lead_test, index, rain, tail="upper", max_lag=4)
tested, linked = leads["note"] == "", response > 0
for name, found in [
    ("p < 0.05", leads["pvalue"] < 0.05),
    ("significant after the correction", leads["significant"]),
]:
    print(
        f"Of {tested.sum().item()} cells, {name}: {found.sum().item()}, of which "
        f"{(found & ~linked).sum().item()} have no link."
    )
lag = int(leads["lag"].where(leads["significant"]).median())
print(f"The median lag of the significant cells is {lag} months.")

# %%
# The same call gives the size of the link at that lag: the chance of one of a cell's
# wettest 10% of months, after one of the index's highest 10%.
chance = map_sites(
    exceedance_probability,
    index,
    rain,
    tail="upper",
    threshold=0.1,
    lag=lag,
    time_series=True,
)

_, ax = plt.subplots(figsize=(8, 5), layout="constrained")
label = f"Chance of heavy rain {lag} months after a high index (%)"
(100 * chance["probability"]).plot(ax=ax, cmap="Blues", cbar_kwargs={"label": label})
cells = leads["significant"].to_series()
lat, lon = np.transpose(cells.index[cells].tolist())
ax.plot(lon, lat, "o", color="#D55E00", markersize=4)
distance.plot.contour(ax=ax, levels=[1], colors="black", linewidths=1)
ax.set(facecolor="0.75", xlabel="Longitude", ylabel="Latitude")
ax.set_title("Dots: a significant lead. Line: the true region. Grey: no data.")
plt.show()
