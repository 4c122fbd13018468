"""A 200×100 sweep around P1, against heyoka on P1 itself; the history loop; memory."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np

import kermack as km
from benchmarks import problems
from benchmarks.timing import best_times, duration, print_table, verdict
from kermack.numerics.aligned import aligned
from kermack.numerics.cell import MATRIX
from kermack.numerics.jit import compiled
from kermack.numerics.simd import LANES, load, splat, store
from kermack.solve.batch_march import add_lags, filled, put

P1 = problems.model("P1")
GRID = {"r0": np.linspace(1.5, 3.5, 200), "generation_time.mean": np.linspace(4, 8, 100)}
DRAWS = {
    "r0": km.Uniform(low=1.5, high=3.5),
    "generation_time.mean": km.Uniform(low=5, high=7),
    "generation_time.sd": km.Uniform(low=2.5, high=3.5),
}
MEMBERS, DAYS, TOLERANCE = 20_000, problems.DAYS["P1"], 1e-8
CELLS, LAGS = 45, 18
"""A typical march on this grid."""

MILLION = """
import resource, numpy as np, kermack as km
from benchmarks.sweeps import P1
vary = {"r0": np.linspace(1.5, 3.5, 1000), "generation_time.mean": np.linspace(4, 8, 1000)}
assert km.sweep(P1, vary, until=150)["attack_rate"].notnull().all()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def heyoka_solvers():
    """P1 alone and as a batch, each at the loosest setting that reaches the tolerance."""
    import heyoka as hy

    exact = km.simulate(P1, times=DAYS, tolerance=1e-12).susceptible

    def batch(setting):
        parameters, grid = np.repeat([[2.5], [4 / 6]], LANES, 1), np.repeat(DAYS[:, None], LANES, 1)
        solver = hy.taylor_adaptive_batch(
            problems.heyoka_system(), np.zeros((4, LANES)), pars=parameters, tol=setting
        )

        def solve():
            solver.set_time(0.0)
            solver.state[:] = 0.0
            return np.exp(-solver.propagate_grid(grid)[-1][:, 3])

        return solve

    def loosest(build):
        solvers = (build(10.0 ** (-half / 2)) for half in range(14, 33))
        return next(s for s in solvers if abs(s().T - exact).max() <= TOLERANCE)

    return loosest(problems.heyoka), loosest(batch)


def speed():
    def sweep(vary=GRID, threads=1, **options):
        return lambda: km.sweep(P1, vary, until=150, threads=threads, **options)

    calls = {
        "grid, one core": (sweep(), MEMBERS),
        "grid, two cores": (sweep(threads=2), MEMBERS),
        "grid with daily S, one core": (sweep(trajectories=["susceptible"]), MEMBERS),
        "draws of r0, mean and sd, one core": (sweep(DRAWS, draws=MEMBERS), MEMBERS),
    }
    if find_spec("heyoka"):
        alone, batch = heyoka_solvers()
        calls |= {"heyoka on P1": (alone, 1), f"heyoka on P1, batch of {LANES}": (batch, LANES)}
    else:
        print("heyoka is not installed, so it is skipped.")
    control = {count: partial(_multiply_adds, count) for count in (1, 2)}
    best = best_times({name: call for name, (call, _) in calls.items()} | control, seconds=0.2)
    each = {name: best[name] / count for name, (_, count) in calls.items()}
    peer, one, two = each.get("heyoka on P1"), each["grid, one core"], each["grid, two cores"]
    rows = [[name, duration(t), f"{peer / t:.2f}" if peer else "-"] for name, t in each.items()]
    print_table("Sweeps", ["", "Time per model", "Times as fast as heyoka"], rows)
    if peer:
        print(f"\nOne core, no slower than heyoka: {verdict(one <= peer)}.")
        print(f"Two cores, at least 1.7 times as fast as heyoka: {verdict(1.7 * two <= peer)}.")
    print(f"Two cores are {one / two:.2f} times as fast as one: {verdict(1.7 * two <= one)}.")
    print(f"For bare multiply-adds, in the same run, that is {best[1] / best[2]:.2f}.")


def _multiply_adds(threads):
    """Work that scales perfectly, to show what the machine's second core is worth just now."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: _peak(np.full(MATRIX, 0.5), 2_000_000), range(32)))


def accuracy():
    sweep = km.sweep(P1, GRID, until=150, trajectories=["susceptible"])
    brief, worst = km.sweep(P1, GRID, until=150), {}
    for row, column in np.random.default_rng(0).integers(0, (200, 100), (300, 2)):
        changes = {
            key: values[i] for (key, values), i in zip(GRID.items(), (row, column), strict=True)
        }
        run = km.simulate(P1.replace(changes), times=DAYS, tolerance=1e-12)
        errors = {name: brief[name].values[row, column] - x for name, x in run.summary.items()}
        errors["susceptible"] = sweep["susceptible"].values[row, column] - run.susceptible
        worst = {
            name: max(worst.get(name, 0), np.max(abs(error))) for name, error in errors.items()
        }
    title = "Largest difference of 300 members from single runs at 1e-12"
    print_table(title, list(worst), [[f"{error:.0e}" for error in worst.values()]])


@compiled
def _history(weights, incidence, repeats):
    for _ in range(repeats):
        for cell in range(LAGS, CELLS):
            sums = add_lags(filled(splat(0.0)), weights, incidence, cell, range(1, LAGS + 1))
            put(incidence, cell * MATRIX, sums)


@compiled
def _peak(values, repeats):
    """Twelve independent chains of multiply-adds, in registers."""
    x, y = load(values, 0), load(values, LANES)
    a, b, c, d, e, f = x, x + 1.0, x + 2.0, x + 3.0, x + 4.0, x + 5.0
    g, h, i, j, k, m = x + 6.0, x + 7.0, x + 8.0, x + 9.0, x + 10.0, x + 11.0
    for _ in range(repeats):
        a, b, c, d, e, f = a * x + y, b * x + y, c * x + y, d * x + y, e * x + y, f * x + y
        g, h, i, j, k, m = g * x + y, h * x + y, i * x + y, j * x + y, k * x + y, m * x + y
    store(values, 2 * LANES, a + b + c + d + e + f + g + h + i + j + k + m)


def history_loop():
    weights, incidence, values = (
        aligned((LAGS + 1) * MATRIX),
        aligned(CELLS * MATRIX),
        aligned(MATRIX),
    )
    weights[:], incidence[:], values[:] = 1 / (LAGS * LANES), 1.0, 0.5
    best = best_times(
        {"loop": lambda: _history(weights, incidence, 100), "peak": lambda: _peak(values, 250_000)}
    )
    loop = 100 * (CELLS - LAGS) * LAGS * MATRIX * LANES / best["loop"]
    peak = 250_000 * 12 * LANES / best["peak"]
    row = [f"{loop / 1e9:.1f}", f"{peak / 1e9:.1f}", f"{loop / peak:.0%}"]
    print_table("Multiply-adds per nanosecond", ["History loop", "The core's peak", "Share"], [row])


def memory():
    printed = subprocess.run(
        [sys.executable, "-c", MILLION], capture_output=True, check=True
    ).stdout
    size = int(printed) * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(
        f"\nA million summaries: the process peaks at {size:.2f} GB; in 1 GB: {verdict(size < 1)}."
    )


def main():
    memory()  # first, since a child's peak starts from this process's own
    speed()
    accuracy()
    history_loop()


if __name__ == "__main__":
    main()
