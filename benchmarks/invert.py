"""How well `invert` recovers a known generation time, and how often its intervals hold it."""

import warnings

import numpy as np

import kermack as km
from benchmarks.timing import print_table
from kermack.data.counts import Cases

OUTBREAKS = 40
POPULATION, SEED, DAYS = 100_000, 20, 210
MODEL = km.Model(
    r0=2,
    generation_time=km.Gamma(mean=6, sd=3),
    population=POPULATION,
    initial=km.Initial(infected=SEED),
)


def random_outbreak(rng):
    """An epidemic in which transmission itself is random, in quarter days."""
    lags = MODEL.replace(discrete={"step": 0.25}).course.generation.on_grid(0.25)[1:]
    new, left = np.zeros(4 * DAYS + 1), POPULATION - SEED
    new[0] = SEED
    for n in range(1, len(new)):
        past = new[:n][::-1][: len(lags)]
        new[n] = rng.binomial(left, -np.expm1(-MODEL.r0 * past @ lags[: len(past)] / POPULATION))
        left -= int(new[n])
    return new[1:].reshape(-1, 4).sum(axis=1)


def main():
    exact = np.diff(km.simulate(MODEL, until=DAYS).cumulative).clip(0)
    truth = {"r0": 2, "mean": 6, "sd": 3}
    kinds = {
        "Poisson counts": (1, lambda rng: rng.poisson(exact)),
        "Poisson counts, weekly": (7, lambda rng: rng.poisson(exact)),
        "20% extra noise": (1, lambda rng: rng.poisson(exact * rng.gamma(25, 1 / 25, DAYS))),
        "Random transmission": (1, random_outbreak),
    }
    rows = []
    for name, (days, draw) in kinds.items():
        rng, errors, held, band = np.random.default_rng(1), [], [], []
        for _ in range(OUTBREAKS):
            counts = draw(rng).reshape(-1, days).sum(axis=1).astype(float)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", km.KermackWarning)
                found = km.invert(Cases(counts, interval_days=days), POPULATION)
            errors.append([(getattr(found, key) or 0) - value for key, value in truth.items()])
            ends = found.to_dict()
            held.append([ends[f"{k}_low"] <= v <= ends[f"{k}_high"] for k, v in truth.items()])
            profile = found.lag[1] * MODEL.generation_time.pdf(found.lag)
            inside = (found.profile_low <= profile) & (profile <= found.profile_high)
            band.append(profile @ inside / profile.sum())
        typical = np.sqrt(np.mean(np.square(errors), axis=0))
        cells = [f"{e:.3f}; {h:.0%}" for e, h in zip(typical, np.mean(held, axis=0), strict=True)]
        rows.append([name, *cells, f"{np.mean(band):.0%}"])
    title = f"Root mean square error; intervals that hold the truth ({OUTBREAKS} outbreaks each)"
    print_table(title, ["Noise", *truth, "Profile inside its band"], rows)


if __name__ == "__main__":
    main()
