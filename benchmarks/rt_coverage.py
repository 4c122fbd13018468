"""How often the bands of `estimate_rt` hold the true Rt, by how cases arise and are reported."""

import numpy as np
from scipy import ndimage, signal

import kermack as km
from benchmarks.timing import print_table

DAYS, BEFORE, RUNS = 147, 60, 8
GENERATION, DELAY = km.Gamma(mean=6, sd=3), km.Gamma(mean=7, sd=3)
SHAPES = ("waves", "lines", "steps", "rough")
REPORTS = ("all counted", "few cases", "clustered", "late and noisy", "weekly")


def true_rt(shape, random):
    day, turns = np.arange(DAYS), np.cumsum(random.integers(20, 50, 10))
    levels = random.uniform(0.1, 0.35, 10) * (-1) ** np.arange(10)
    wander = signal.lfilter([0.05], [1, -0.96], random.normal(size=DAYS))
    logs = {
        "waves": 0.3 * np.sin(day / random.uniform(7, 18) + random.uniform(0, 6)),
        "lines": np.interp(day, turns - turns[0], levels),
        "steps": levels[np.searchsorted(turns, day)],
        "rough": ndimage.gaussian_filter1d(wander, 2),
    }[shape]
    return np.exp(logs - logs.mean())


def simulate(rt, reports, random):
    """The counts, and what the analyst knows about them."""
    weights = GENERATION.on_grid(1, 40)[:0:-1]
    infections = [8.0 if reports == "few cases" else 300.0] * BEFORE
    for value in rt:
        mean = value * (weights @ infections[-len(weights) :])
        infections.append(
            random.poisson(random.gamma(10, mean / 10) if reports == "clustered" else mean)
        )
    if reports == "weekly":
        return np.reshape(infections[BEFORE:], (-1, 7)).sum(axis=1), {"interval": 7}
    if reports != "late and noisy":
        return np.array(infections[BEFORE:]), {}
    mean = np.convolve(infections, DELAY.on_grid())[BEFORE : BEFORE + DAYS]
    mean *= np.resize([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7], DAYS) / 3
    return random.negative_binomial(30, 30 / (30 + mean)), {"delay": DELAY}


def covered(shape, reports, random):
    """For each row that has an estimate, whether its band holds the truth."""
    rt = true_rt(shape, random)
    counts, known = simulate(rt, reports, random)
    estimate = km.estimate_rt(counts, GENERATION, **known)
    truth = rt.reshape(len(counts), -1).mean(axis=1)
    return ((estimate.low <= truth) & (truth <= estimate.high))[~np.isnan(estimate.mean)]


def main():
    random, rows = np.random.default_rng(0), []
    for reports in REPORTS:
        runs = [[covered(shape, reports, random) for _ in range(RUNS)] for shape in SHAPES]
        every = [run for by_shape in runs for run in by_shape]
        shares = [np.concatenate(each).mean() for each in (*runs, every)]
        shares += [np.mean([run[end] for run in every]) for end in (0, -1)]
        rows.append((reports, *(f"{share:.0%}" for share in shares)))
    print_table(
        f"Coverage of the 95% bands of Rt, in {RUNS} simulations of {DAYS} days for each shape",
        ["Cases", *(shape.capitalize() for shape in SHAPES), "All", "First row", "Last row"],
        rows,
    )


if __name__ == "__main__":
    main()
