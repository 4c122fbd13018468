"""The cost of a search for a critical value, in solves of P3."""

import itertools

import kermack as km
from benchmarks.timing import best_times, duration, print_table, verdict

MARK = 300
"""A search may take a few hundred solves."""


def block(r0: float) -> km.Model:
    """P3."""
    return km.Model(
        r0=r0,
        generation_time=km.Uniform(low=0, high=5),
        immunity=km.Fixed(value=25),
        initial=km.Initial(susceptible=1, infected=1e-3),
    )


def main() -> None:
    """Print the table."""
    drift = km.load("waning-waves")
    smooth = km.Model(
        r0=2, generation_time=km.Gamma(mean=5, sd=3), immunity=km.Gamma(mean=60, sd=10)
    )
    searches = {
        "P3": (block(2), "r0", 1.05, 5),
        "P3, its immunity": (block(2), "immunity.value", 5, 50),
        "P3, no change in range": (block(2), "r0", 2, 20),
        "gamma and gamma": (smooth, "r0", 1.05, 10),
        "lognormal and gamma": (
            smooth.replace(generation_time=km.Lognormal(mean=5, sd=3)),
            *("r0", 1.05, 10),
        ),
        "waning in a step": (drift, "immunity.time.value", 1, 10),
        "waning in a sigmoid": (
            drift.replace({"immunity.time": km.Weibull(shape=4, scale=5)}),
            *("immunity.time.scale", 1, 20),
        ),
    }
    fresh = (2 + 1e-9 * count for count in itertools.count())
    calls = {"solve": lambda: km.simulate(block(next(fresh)), until=1000, every=1, tolerance=1e-8)}
    calls |= {name: lambda s=s: km.theory.critical_value(*s) for name, s in searches.items()}
    times = best_times(calls, rounds=5)
    rows = []
    for name, search in searches.items():
        value, solves = km.theory.critical_value(*search).value, times[name] / times["solve"]
        found = "none" if value is None else f"{value:.9g}"
        figures = duration(times[name]), f"{solves:.0f}", verdict(solves <= MARK)
        rows.append([name, "{}={}:{}".format(*search[1:]), found, *figures])
    print_table(
        f"Critical values; one solve of P3 takes {duration(times['solve'])}",
        ["Model", "Search", "Value", "Time", "P3 solves", f"At most {MARK}"],
        rows,
    )


if __name__ == "__main__":
    main()
