"""Fitting: do 95% intervals cover the truth, and how fast is a fit?

Run as `python -m benchmarks.fitting`.
"""

import math
import time
import warnings
from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize

import kermack as km
from benchmarks.timing import SHARED, best_times, duration, print_table, verdict
from kermack.infer.observation import draw_counts, log_likelihood

OUTBREAKS = 200
FREE = ("r0", "initial.infected", "reporting")
AHEAD = 14
"""Days of projection, from counts that end before the peak."""


class Outbreak(NamedTuple):
    truth: dict[str, float]
    start: km.Model
    counts: np.ndarray
    peak_row: int


def outbreak(random: np.random.Generator, interval: int) -> Outbreak:
    """Counts until the epidemic has waned, and a start with r0 off by 2 and the seed by 100."""
    mean, r0, seed = random.uniform(3, 8), random.uniform(1.3, 3), 10 ** random.uniform(0, 1.5)
    reporting, dispersion = random.uniform(0.1, 0.8), random.choice([0.01, 0.03, 0.1, 0.3])
    model = km.Model(
        r0=r0,
        generation_time=km.Gamma(mean=mean, sd=mean / 2),
        population=10 ** random.uniform(4.5, 6.5),
        initial=km.Initial(infected=seed),
    )
    peak_row = int(km.simulate(model, until=800).peak_time / interval)
    run = km.simulate(model, until=interval * (2 * peak_row + 2), every=interval)
    counts = draw_counts(reporting * np.diff(run.cumulative), dispersion, random)
    poor = r0 * random.choice([0.5, 2]), seed * random.choice([0.01, 100])
    start = model.replace(dict(zip(FREE, poor, strict=False)))
    return Outbreak(dict(zip(FREE, (r0, seed, reporting), strict=True)), start, counts, peak_row)


def coverage(interval: int, outbreaks: int = OUTBREAKS, seed: int = 1) -> dict[str, float]:
    """The share of outbreaks in which each interval holds the truth. A failed fit is a miss."""
    random, hits = np.random.default_rng([seed, interval]), Counter()
    for _ in range(outbreaks):
        truth, start, counts, _ = outbreak(random, interval)
        if fit := _quiet_fit(start, counts, interval=interval):
            hits.update(
                key for key, (_, low, high) in fit.parameters.items() if low <= truth[key] <= high
            )
    return {key: hits[key] / outbreaks for key in FREE}


def projection_coverage(interval: int, outbreaks: int, seed: int = 2) -> float:
    """How often the last projected count is within its interval."""
    random, hits = np.random.default_rng([seed, interval]), 0
    for _ in range(outbreaks):
        _, start, counts, peak_row = outbreak(random, interval)
        rows = max(int(0.8 * peak_row), 5)
        counts = np.r_[counts, 0, 0][: rows + AHEAD // interval]
        if fit := _quiet_fit(
            start, counts[:rows], interval=interval, project=len(counts[rows:]) * interval
        ):
            hits += fit.projection.low[-1] <= counts[-1] <= fit.projection.high[-1]
    return hits / outbreaks


def _quiet_fit(start, counts, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", km.KermackWarning)
        try:
            return km.fit(start, counts, FREE, **options)
        except km.ConvergenceError:
            return None


POPULATION, DAYS = 1e6, 120
TRUTH, START = (2.5, 10.0, 0.3), (1.8, 50.0, 0.5)


def sir(_, state, r0):
    """Infectious for 5 days on average. The state is cumulative infections and the infected."""
    _, infected, susceptible = state.tolist()
    new = r0 / 5 * susceptible * infected / POPULATION
    return [new, new - infected / 5, -new]


def seir(_, state, r0):
    """Latent for 2 days and infectious for 4."""
    _, latent, infectious, susceptible = state.tolist()
    new = r0 / 4 * susceptible * infectious / POPULATION
    return [new, new - latent / 2, latent / 2 - infectious / 4, -new]


def chain(_, state, r0):
    """A gamma generation time of shape 4 and mean 6, as four stages."""
    _, a, b, c, d, susceptible = state.tolist()
    rate = 4 / 6
    new = r0 * rate * d * susceptible / POPULATION
    return [new, new - rate * a, rate * (a - b), rate * (b - c), rate * (c - d), -new]


PROBLEMS = {
    "SIR": (sir, 1, {"infectious_period": km.Exponential(mean=5)}),
    "SEIR": (
        seir,
        2,
        {"latent_period": km.Exponential(mean=2), "infectious_period": km.Exponential(mean=4)},
    ),
    "gamma generation time": (chain, 4, {"generation_time": km.Gamma(mean=6, sd=3)}),
}


def scipy_fit(equations, stages, counts, method, tolerance):
    """The same likelihood on logarithmic scales, with the dispersion as a fourth unknown."""
    times = np.arange(DAYS + 1.0)

    def loss(logs):
        r0, seed, reporting, dispersion = np.exp(logs).tolist()
        first = [0, seed, *[0] * (stages - 1), POPULATION - seed]
        solution = integrate.solve_ivp(
            equations, (0, DAYS), first, "LSODA", times, args=(r0,), rtol=tolerance, atol=tolerance
        )
        return -log_likelihood(counts, reporting * np.diff(solution.y[0]), dispersion).sum()

    bounds = np.log([(0.2, 20), (1e-3, 1e5), (1e-3, 1), (1e-4, 10)])
    options = {
        "L-BFGS-B": {"eps": 1e-6, "ftol": 1e-7},
        "Nelder-Mead": {"xatol": 1e-2, "fatol": 1e-3},
    }
    found = optimize.minimize(
        loss, np.log([*START, 0.1]), method=method, bounds=bounds, options=options[method]
    )
    return np.exp(found.x[:3])


def speed(name):
    """Our fit, intervals included, against the quickest SciPy setting with the same answer."""
    equations, stages, keys = PROBLEMS[name]

    def model(r0, seed, _):
        return km.Model(r0=r0, population=POPULATION, initial=km.Initial(infected=seed), **keys)

    expected = TRUTH[2] * np.diff(km.simulate(model(*TRUTH), until=DAYS, every=1).cumulative)
    counts = draw_counts(expected, 0.05, np.random.default_rng(3))
    calls = {"kermack": lambda: km.fit(model(*START), counts, FREE, reporting=START[2])}
    estimate, low, high = np.array(list(calls["kermack"]().parameters.values())).T
    for method in ("L-BFGS-B", "Nelder-Mead"):
        for tolerance in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9):
            call = partial(scipy_fit, equations, stages, counts, method, tolerance)
            if (abs(call() - estimate) < 0.01 * (high - low)).all():
                calls[f"{method}, rtol {tolerance:g}"] = call
                break
    times = best_times(calls, rounds=3, seconds=0.1, clock=time.process_time)
    ours = times.pop("kermack")
    peer = min(times, key=times.get, default="none found the same values")
    ratio = times.get(peer, math.nan) / ours
    theirs = duration(times[peer]) if times else ""
    return name, duration(ours), theirs, peer, f"{ratio:.1f}", verdict(ratio >= 10)


def real_outbreaks():
    """The fits that docs/fitting.md reports."""
    folder, sir, seir = SHARED / "data" / "outbreaks", km.load("sir"), km.load("seir")
    school = sir.replace({"population": 763, "initial.infected": 1})
    bombay = sir.replace({"fatality": 0.9, "infectious_period.mean": 5})
    girardot = seir.replace({"population": 102_225, "latent_period.mean": 10})
    fits = {
        "flu-1978-boarding-school": (
            school,
            "r0,infectious_period.mean,initial.infected",
            {"observe": "prevalence", "column": "in_bed"},
        ),
        "plague-1906-bombay": (bombay, "r0,initial.infected,population", {"observe": "deaths"}),
        "zika-2015-girardot": (girardot, FREE, {}),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", km.KermackWarning)  # they are among the notes
        return {
            name: km.fit(model, folder / f"{name}.csv", free, **options)
            for name, (model, free, options) in fits.items()
        }


def main():
    rows = []
    for name, interval in (("daily", 1), ("weekly", 7)):
        shares = list(coverage(interval).values())
        met = verdict(all(0.9 <= share <= 0.98 for share in shares))
        ahead = projection_coverage(interval, OUTBREAKS // 4)
        rows.append([name, *(f"{share:.1%}" for share in shares), met, f"{ahead:.0%}"])
    print_table(
        f"Coverage of 95% intervals in {OUTBREAKS} outbreaks, from poor starts",
        ["Counts", *FREE, "90-98%", f"count {AHEAD} days ahead ({OUTBREAKS // 4} outbreaks)"],
        rows,
    )
    print_table(
        f"Three keys and the dispersion, fitted to {DAYS} daily counts",
        ["Model", "kermack", "solve_ivp and minimize", "Setting", "Ratio", "10×"],
        map(speed, PROBLEMS),
    )
    if not SHARED.is_dir():
        print("\nThe real outbreaks are skipped: ../shared is absent.")
        return
    for name, fit in real_outbreaks().items():
        print(f"\n## {name}\n\n```text\n{fit}\n```")


if __name__ == "__main__":
    main()
