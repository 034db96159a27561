"""The paper's figures: risk curves, samples, and TCTEs against delta."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from skdtd.copulas import FGM, Clayton, Frank, Gaussian, Khoudraji, SkewT
from skdtd.plot import RiskCurveDisplay

PUBLISHED_BEST = [
    (Clayton(0.2), 100, 0.030),
    (Clayton(0.2), 1000, 0.004),
    (FGM(1), 100, 0.23),
    (FGM(1), 1000, 0.10),
]


def risk_curves() -> Figure:
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    for ax, (copula, n, published) in zip(axes.flat, PUBLISHED_BEST, strict=True):
        best = copula.optimal_threshold(n)
        v = np.geomspace(best / 10, min(best * 20, 0.9), 100)
        RiskCurveDisplay(
            thresholds=v,
            variance=copula.variance(v) / n,
            squared_bias=(copula.tcte(v) - copula.tcte(0)) ** 2,
            risk=copula.risk(v, n),
            threshold=best,
        ).plot(ax)
        ax.set_title(f"{copula}, n = {n:,}")
        print(f"{copula}, n = {n:,}: best v = {best:.3g}, published {published}")
    return figure


def samples() -> Figure:
    bases = Gaussian(0.8), Clayton(3.5), Frank(10)
    copulas = {
        f"{base}, delta = {delta}": Khoudraji(base, delta)
        for base in bases
        for delta in (0.1, 0.25, 0.5)
    }
    # The paper's caption gives rho and df, but not the shapes.
    for shape in 0.5, 1, 2:
        copulas[f"skew-t, alpha1 = -alpha2 = {shape}"] = SkewT(0.5, shape, -shape, 10)
    figure, axes = plt.subplots(
        4, 3, figsize=(10, 13), sharex=True, sharey=True, layout="constrained"
    )
    for ax, (title, copula) in zip(axes.flat, copulas.items(), strict=True):
        ax.plot(
            *copula.sample(5000, random_state=0).T, ".", markersize=1.5, color="#0072B2"
        )
        ax.set_title(title, fontsize=10)
    figure.supxlabel("rank of x")
    figure.supylabel("rank of y")
    return figure


def delta_curves() -> Figure:
    bases = Gaussian(0.25), Gaussian(0.75), Clayton(1), Clayton(3), Frank(4), Frank(10)
    deltas = np.r_[0.01, np.arange(1, 10) / 10, 0.99]
    fractions = np.array([0.001, 0.01, 0.05, 0.1])
    styles = [("#000000", "-"), ("#0072B2", "--"), ("#D55E00", "-."), ("#009E73", ":")]
    figure, axes = plt.subplots(
        6, 3, figsize=(10, 14), sharex=True, sharey="col", layout="constrained"
    )
    for row, base in zip(axes, bases, strict=True):
        backward, forward = (
            np.array(
                [Khoudraji(base, delta).tcte(fractions, given) for delta in deltas]
            )
            for given in ("y", "X")
        )
        for ax, curves in zip(
            row, (backward, forward, backward - forward), strict=True
        ):
            for v, curve, (color, style) in zip(
                fractions, curves.T, styles, strict=True
            ):
                ax.plot(deltas, curve, style, color=color, label=f"v = {v}")
        row[0].set_ylabel(str(base))
    for ax, title in zip(axes[0], ("TCTE y -> x", "TCTE x -> y", "DTD"), strict=True):
        ax.set_title(title)
    axes[0, 2].legend()
    figure.supxlabel("delta")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build", "paper"))
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    for draw in risk_curves, samples, delta_curves:
        draw().savefig(path := folder / f"{draw.__name__}.png", dpi=100)
        print(f"Saved {path}")
