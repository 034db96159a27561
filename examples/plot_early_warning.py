"""
An early warning of floods
==========================

From a dated table to a warning that is scored on later rows.
:class:`~skdtd.LeadFeatures` chooses the lags and trailing means, and computes them, so
nothing is shifted by hand.
"""

# %%
# The table holds two years of simulated hours. The river responds to the rain of the
# hills after 9 hours, and more strongly if the hours around that were wet. A gate
# upstream is seldom opened, and its water arrives after 14 hours. The other columns are
# unrelated. A few rows are absent.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import PrecisionRecallDisplay
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skdtd import LeadFeatures

rng = np.random.default_rng(0)
hours = pd.date_range("2022-01-01", "2023-12-31 23:00", freq="h")
noise = pd.DataFrame(rng.normal(size=(len(hours), 6)), hours)
weather = noise.ewm(alpha=0.3).mean()
table = pd.DataFrame(
    {
        "hill_rain": 10 * (weather[0] - 0.2).clip(0),
        "coast_rain": 10 * (weather[1] - 0.2).clip(0),
        "wind": 8 + 5 * weather[2],
        "pressure": 1010 + 20 * weather[3],
        "gate": (noise[4] > 2.7).astype(float),
    }
)
wetness = table["hill_rain"].rolling(8).mean().shift(6)
inflow = table["hill_rain"].shift(9) * (1 + wetness) + 45 * table["gate"].shift(14)
table["flow"] = inflow + 6 * np.exp(0.7 * noise[5])
table = table.dropna().sample(frac=0.998, random_state=0).sort_index()

# %%
# We fit on the first 16 months, and a flood is one of their highest 2% of flows.
# ``LeadFeatures`` takes rows in any order, but ``TimeSeriesSplit`` needs them sorted.
train, test = table[:"2023-04"], table["2023-05":]
flood = table["flow"] > train["flow"].quantile(0.98)

model = make_pipeline(
    LeadFeatures(max_lag="1D", horizon="6h", target="flow"),
    SimpleImputer(),
    StandardScaler(),
    LogisticRegression(),
)

# %%
# The threshold says which flows the search treats as extreme. A very small tail holds
# too few rows to find much. A large one finds what raises ordinary flows, which need
# not be what raises the highest. Rules that keep the same features score the same.
rules = [0.004, "pooled", 0.5]
search = GridSearchCV(
    model,
    {"leadfeatures__threshold": rules},
    cv=TimeSeriesSplit(3),
    scoring="average_precision",
).fit(train, flood[train.index])

for rule, score in zip(rules, search.cv_results_["mean_test_score"], strict=True):
    print(f"threshold={rule}: average precision {score:.3f}")
features = search.best_estimator_["leadfeatures"]
print(f"\n{features.summary()}")

# %%
# The left panel shows what was kept. A dot is one lag, and a bar is a trailing mean.
# The right panel scores the last eight months, which the search has not seen, beside a
# warning from the latest known flow alone.
_, (lags, skill) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
for row in features.to_frame().itertuples():
    place = table.columns.get_loc(row.column) + 0.15 * (row.last_lag > row.first_lag)
    lags.plot([row.first_lag, row.last_lag], [place] * 2, "o-", color="C0", lw=3)
lags.axvspan(0, 5.5, color="0.9")
lags.text(2.75, 2.5, "within the\nhorizon", ha="center", va="center")
lags.set_yticks(range(table.shape[1]), table.columns)
lags.set(xlim=(24.5, 0), ylim=(5.5, -0.5), xlabel="hours before the time forecast")
lags.set_title("What was kept")

latest = table["flow"].shift(freq="6h").reindex(test.index).fillna(0)
warnings = {"LeadFeatures": search.predict_proba(test)[:, 1], "latest flow": latest}
for name, warning in warnings.items():
    curve = PrecisionRecallDisplay.from_predictions(
        flood[test.index], warning, name=name, ax=skill
    )
    print(f"Later rows, {name}: average precision {curve.average_precision:.3f}")
skill.set(
    xlabel="share of floods warned of", ylabel="share of warnings that were right"
)
skill.set(title="Skill six hours ahead", aspect="auto")
skill.legend(loc="center")
plt.show()
