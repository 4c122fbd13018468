"""What ten times the horizon costs, in time and in memory."""

import tracemalloc

import kermack as km
from benchmarks import problems
from benchmarks.timing import best_times, duration, print_table, verdict

YEAR = 365


def peak_memory(call):
    """The most bytes allocated at once. Numba's arrays are counted too."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    seed = km.Initial(infected=1e-3)
    flu = km.Model(
        r0=2, generation_time=km.Gamma(mean=6, sd=3), illness=km.Gamma(mean=7, sd=2), initial=seed
    )
    long_tail = km.Model(r0=2, generation_time=km.Lognormal(mean=6, sd=9), initial=seed)
    cases = {  # the model, the shorter horizon, the mark
        "P1": (problems.model("P1"), 150, 13),
        "Lognormal with a long tail": (long_tail, 1500, 13),
        "P3": (problems.model("P3"), 1000, 13),
        "Measles with births": (km.load("measles").replace(contact=1), 20 * YEAR, 15),
        "Immunity of lognormal duration": (
            flu.replace(immunity=km.Lognormal(mean=YEAR, sd=YEAR)),
            20 * YEAR,
            15,
        ),
        "Waning immunity": (
            flu.replace(immunity=km.Waning(time=km.Exponential(mean=YEAR))),
            20 * YEAR,
            15,
        ),
    }
    slow = km.Waning(time=km.Exponential(mean=10 * YEAR))
    cases["Slow waning, discrete time"] = flu.replace(immunity=slow, discrete={}), 20 * YEAR, 15
    rows = []
    for name, (model, until, mark) in cases.items():
        calls = {
            end: lambda m=model, end=end: km.simulate(m, end, every=1)
            for end in (until, 10 * until)
        }
        short, long = best_times(calls, rounds=3).values()
        less, more = (peak_memory(call) for call in calls.values())
        ratios = long / short, more / less
        met = verdict(max(ratios) <= mark)
        rows.append((name, until, duration(short), *(f"{r:.1f}" for r in ratios), f"{mark}: {met}"))
    header = ["Model", "Days", "Time", "Time, ×10", "Memory, ×10", "Mark"]
    print_table("Ten times the horizon, as a multiple of the cost", header, rows)


if __name__ == "__main__":
    main()
