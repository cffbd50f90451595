"""Effective draws per CPU second: BayesianLeeCarter against JAGS, on the same model and data.

    .venv/bin/python benchmarks/bayes.py

Needs Rscript with rjags (Debian: jags, r-cran-rjags) and takes one to two minutes. Both sides run
four chains on one thread. Set-up and warm-up are timed; imports and diagnostics are not.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import thaimort as tm
from thaimort.models.bayesian.diagnostics import mixing
from thaimort.models.bayesian.model import prepare

# Warm-up sweeps and draws for each JAGS chain.
JAGS_RUNS = {"poisson": (300, 2000), "negative_binomial": (250, 850)}
CHAINS, TARGET = 4, 100


def jags(data: tm.MortalityData, likelihood: str) -> tuple[str, float, np.ndarray]:
    """The version, the CPU seconds, and the draws as chain by draw by parameter."""
    density, start, _ = prepare(data)
    inputs = {"D": density.deaths, "E": density.exposure, "start": start, **vars(density.priors)}
    warmup, draws = JAGS_RUNS[likelihood]
    with tempfile.TemporaryDirectory() as folder:
        for name, values in inputs.items():
            np.savetxt(Path(folder, name), np.atleast_1d(values))
        arguments = [Path(__file__).with_suffix(".R"), folder, likelihood, CHAINS, warmup, draws]
        run = subprocess.run(["Rscript", *map(str, arguments)], check=True, stdout=subprocess.PIPE)
        result = np.fromfile(Path(folder, "result"))
    return (
        f"JAGS {run.stdout.decode().split()[-1]}",
        result[0],
        result[1:].reshape(CHAINS, draws, -1),
    )


def speed(seconds: float, r_hat: np.ndarray, ess: np.ndarray) -> dict[str, float]:
    return {
        "CPU seconds": seconds,
        "largest R-hat": r_hat.max(),
        "smallest ESS": ess.min(),
        "smallest ESS/s": ess.min() / seconds,
        "median ESS/s": np.median(ess) / seconds,
    }


def compare(data: tm.MortalityData, likelihood: str) -> float:
    started = time.process_time()
    fit = tm.BayesianLeeCarter(likelihood=likelihood, chains=CHAINS)._sample(data)
    seconds = time.process_time() - started
    ours = fit.diagnostics
    name, their_seconds, draws = jags(data, likelihood)
    r_hat, ess = mixing(draws)
    table = pd.DataFrame(
        {
            "thaimort": speed(seconds, ours["r_hat"], ours["ess_bulk"]),
            name: speed(their_seconds, r_hat, ess),
        }
    ).T
    ratio = table["smallest ESS/s"].iloc[0] / table["smallest ESS/s"].iloc[1]
    gap = (draws.mean(axis=(0, 1)) - ours["mean"]) / ours["sd"]
    z = gap / np.sqrt(1 / ess + 1 / ours["ess_bulk"])
    spread = draws.std(axis=(0, 1)) / ours["sd"]
    print(f"\n{fit.model!r}\n{table.round(3).to_string()}")
    print(f"Ratio of smallest ESS/s: {ratio:.0f} (target {TARGET})")
    print(f"Slowest parameter: {ours['ess_bulk'].idxmin()}; in JAGS {ours.index[ess.argmin()]}")
    print(
        f"The {len(z)} posterior means differ by at most {gap.abs().max():.2f} SD and "
        f"{z.abs().max():.1f} Monte Carlo errors (root mean square {np.sqrt((z**2).mean()):.2f}); "
        f"JAGS's SDs are {spread.min():.2f} to {spread.max():.2f} times ours."
    )
    return ratio


if __name__ == "__main__":
    if shutil.which("Rscript") is None:
        sys.exit("This benchmark needs R with rjags. On Debian: apt install jags r-cran-rjags")
    men = tm.load("thailand").select(sex="male", ages=(0, 100), years=(1999, 2009))
    print("Thai males, ages 0-100, 1999-2009")
    with threadpool_limits(1):
        ratios = [compare(men, likelihood) for likelihood in JAGS_RUNS]
    sys.exit(int(min(ratios) < TARGET))
