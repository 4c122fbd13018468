"""One simulation against tuned peers at an error of 1e-8; error against time; groups."""

import csv
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import integrate

import kermack as km
from benchmarks import problems
from benchmarks.timing import SHARED, best_times, duration, print_table, verdict

ERROR = 1e-8
PICTURE = Path("build/error-against-time.png")
TOLERANCES = [factor * 10.0**-digits for digits in range(4, 13) for factor in (3, 1)]
PEERS = {  # name: problem, solver, settings from loose to tight, package
    "odeint": ("P1", problems.odeint, TOLERANCES, "scipy"),
    "solve_ivp": ("P1", problems.solve_ivp, TOLERANCES, "scipy"),
    "heyoka": ("P1", problems.heyoka, [10.0**-digits for digits in range(8, 17)], "heyoka"),
    "NumPy trapezoid with Richardson": ("P2", problems.trapezoid, [1, 2, 3, 4, 6, 8], "numpy"),
    "jitcdde": ("P3", problems.jitcdde, [4, 8, 16, 32, 64, 128, 256], "jitcdde"),
}
MARKS = [
    ("P1", "odeint", 4),
    ("P2", "odeint", 4),
    ("P2", "NumPy trapezoid with Richardson", 30),
    ("P3", "jitcdde", 50),
]


def exact_solutions():
    path = SHARED / "reference/benchmark-problems.csv"
    if not path.exists():
        print("Without ../shared, errors are measured against our own solution at 1e-13.")
        return {name: problems.ours(name, 1e-13)() for name in problems.DAYS}
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {
        name: np.array([float(row["susceptible"]) for row in rows if row["problem"] == name])
        for name in problems.DAYS
    }


def side_by_side(exact):
    calls = {name: problems.ours(name, ERROR) for name in problems.DAYS}
    about = {name: ("kermack", name, ERROR) for name in calls}
    for peer, (name, build, settings, package) in PEERS.items():
        if not find_spec(package):
            print(f"{package} is not installed, so it is skipped.")
            continue
        for setting in settings:
            calls[peer], about[peer] = build(setting), (peer, name, setting)
            if abs(calls[peer]() - exact[name]).max() <= ERROR:
                break
    times = best_times(calls, rounds=15)
    rows = [
        (
            name,
            who,
            f"{setting:g}",
            f"{abs(calls[key]() - exact[name]).max():.0e}",
            duration(times[key]),
        )
        for key, (who, name, setting) in sorted(about.items(), key=lambda item: item[1][1])
    ]
    print_table("One simulation", ["Problem", "Solver", "Setting", "Error", "Time"], rows)
    ratios = [(a, b, times[b] / times[a], mark) for a, b, mark in MARKS if b in times]
    rows = [(a, b, f"{ratio:.1f}", mark, verdict(ratio >= mark)) for a, b, ratio, mark in ratios]
    print_table("Speed marks", ["Ours on", "Against", "Times as fast", "Mark", ""], rows)


def error_against_time(exact):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = dict(zip(problems.DAYS, figure.subplots(1, 3, sharey=True), strict=True))
    ours = [
        (
            "kermack",
            name,
            lambda tolerance, name=name: problems.ours(name, tolerance),
            TOLERANCES[1::4],
        )
        for name in axes
    ]
    peers = [(peer, *rest) for peer, (*rest, package) in PEERS.items() if find_spec(package)]
    colours = ["#0072B2"] * 3 + ["#D55E00", "#009E73", "#CC79A7", "#E69F00", "#555555"]
    for (who, name, build, settings), colour, marker in zip(
        ours + peers, colours, "ooos^vDP", strict=False
    ):
        calls = {setting: build(setting) for setting in settings[:: len(settings) // 8 + 1]}
        errors = [max(abs(call() - exact[name]).max(), 1e-15) for call in calls.values()]
        times = np.array(list(best_times(calls, rounds=3, seconds=0.01).values()))
        axes[name].loglog(1e3 * times, errors, marker=marker, color=colour, label=who)
    for name, axis in axes.items():
        axis.axhline(ERROR, color="0.7", linestyle=":")
        axis.set(title=name, xlabel="Time per call (ms)", ylim=(3e-16, 1e2))
        axis.tick_params(which="minor", labelbottom=False)
        axis.legend(frameon=False, fontsize=8, loc="upper center", ncols=2 if name == "P1" else 1)
    axes["P1"].set_ylabel("Largest error in the susceptible share")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)
    print(f"\nError against time: {PICTURE}")


def groups(count=18):
    """P1 in groups with a made-up matrix, against `odeint` on its chains of stages."""
    ages = np.arange(count)
    sizes = np.linspace(1.3, 0.7, count) / count
    contacts = (0.3 + np.exp(-abs(ages[:, None] - ages) / 2)) * sizes
    mixing = 2.5 * contacts / max(abs(np.linalg.eigvals(contacts)))
    rate, days = 4 / 6, problems.DAYS["P1"]

    def ours(tolerance=ERROR):
        model = km.Model(
            r0=2.5,
            generation_time=km.Gamma(mean=6, sd=3),
            groups=km.Groups(sizes=sizes, contacts=contacts),
            initial=km.Initial(infected=1e-6, susceptible=1),
        )
        return km.simulate(model, until=150, every=1, tolerance=tolerance).susceptible

    def rates(y, t):
        return rate * (np.concatenate([mixing @ (1e-6 - np.expm1(-y[-count:])), y[:-count]]) - y)

    def peer(setting):
        states = integrate.odeint(
            rates, np.zeros(4 * count), days, rtol=setting, atol=1e-6 * setting
        )
        return sizes * np.exp(-states[:, -count:])

    exact = peer(1e-13)
    setting = next(s for s in TOLERANCES if abs(peer(s) - exact).max() <= ERROR)
    calls = {"kermack": ours, "odeint": lambda: peer(setting)}
    times = best_times(calls)
    rows = [
        (who, f"{abs(call() - exact).max():.0e}", duration(times[who]))
        for who, call in calls.items()
    ]
    print_table(f"{count} groups", ["Solver", "Error", "Time"], rows)
    ratio = times["odeint"] / times["kermack"]
    print(f"\n{ratio:.1f} times as fast; the mark of 3 is {verdict(ratio >= 3)}.")


def main():
    exact = exact_solutions()
    side_by_side(exact)
    groups()
    error_against_time(exact)


if __name__ == "__main__":
    main()
