"""An outbreak on a plane, against the same model as ODEs in each cell.

Run as `python -m benchmarks.space`. It also measures the memory that 1024 × 1024 cells take.
"""

import subprocess
import sys

import numpy as np
from scipy import ndimage
from scipy.integrate import solve_ivp

import kermack as km
from benchmarks.timing import best_times, duration, print_table, verdict
from kermack.solve.space.lattice import lattice_of
from kermack.solve.space.plan import Plan
from kermack.solve.space.remarks import speed_change

R0, SHAPE, MEAN, SD, DAYS = 2.5, 4, 6.0, 1.5, 200.0
TIMES = np.linspace(0, DAYS, 21)
TARGET = 1e-6
CELLS = (1, 0.5, 0.25)
REACH = 7.0
"""Standard deviations of the peer's filter."""
RATIO, GIGABYTES = 3.0, 6.0


def outbreak(cells: int, tolerance: float = TARGET):
    model = km.Model(
        r0=R0,
        generation_time=km.Gamma(shape=SHAPE, scale=MEAN / SHAPE),
        initial=km.Initial(infected=1e-3, radius=3),
        space=km.Space(size=[cells, cells], cell=1, dispersal=km.Gaussian(sd=SD)),
    )
    return km.simulate(model, times=TIMES, tolerance=tolerance)


def peer(start: np.ndarray, rtol: float) -> np.ndarray:
    """The chain in its shortest form: four fields, of which the last is −ln(S/S₀).

    RK45 takes longer to reach the target, and `fftconvolve` never does.
    """
    rate, seed = SHAPE / MEAN, 1 - start

    def slopes(_: float, state: np.ndarray) -> np.ndarray:
        state = state.reshape(SHAPE, *start.shape)
        out = np.empty_like(state)
        ever = seed - start * np.expm1(-state[-1])
        ndimage.gaussian_filter(ever, SD, output=out[0], mode="constant", truncate=REACH)
        out[0] *= R0
        out[0] -= state[0]
        np.subtract(state[:-1], state[1:], out=out[1:])
        out *= rate
        return out.ravel()

    zero = np.zeros(SHAPE * start.size)
    solved = solve_ivp(slopes, (0, DAYS), zero, "DOP853", TIMES, rtol=rtol, atol=rtol / 100)
    return start * np.exp(-solved.y[-start.size :].T.reshape(-1, *start.shape))


def loosest(exact: np.ndarray) -> tuple[float, float]:
    """The peer's loosest rtol that reaches the target, and its error."""
    for rtol in TARGET * 10 ** np.arange(-1.0, -4.0, -0.5):
        error = abs(peer(exact[0], rtol) - exact).max()
        if error <= TARGET:
            break
    return rtol, error


def peak_gigabytes() -> float:
    """Of a new process that simulates 1024 × 1024 cells."""
    code = (
        "import resource; from benchmarks.space import outbreak; outbreak(1024); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    most = int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    return most * (1 if sys.platform == "darwin" else 1024) / 1e9


def cell_effects() -> None:
    """How far the cells put the wave speed off, along an axis."""
    generation, rows = km.Gamma(shape=SHAPE, scale=MEAN / SHAPE), []
    for dimensions, place in ((1, "line"), (2, "plane")):
        for kernel in (
            km.Gaussian(sd=1),
            km.Laplace(scale=(dimensions + 1) ** -0.5),
            km.Disc(radius=(dimensions + 2) ** 0.5),
        ):
            rows.append([f"{kernel.type}, {place}"])
            for cell in CELLS:
                space = km.Space(size=[10] * dimensions, cell=cell, dispersal=kernel)
                plan = Plan(km.Model(r0=R0, generation_time=generation, space=space), space, TIMES)
                change = speed_change(plan, lattice_of(space, 1e-12, plan.wave.decay_rate, np.inf))
                rows[-1].append(f"{change:.0e}")
    print_table(
        "Relative error of the wave speed", ["Kernel", *map("Cells of {}".format, CELLS)], rows
    )


def main() -> None:
    cell_effects()
    exact = outbreak(256, 1e-9).susceptible
    rtol, error = loosest(exact)
    name = f"solve_ivp DOP853, rtol {rtol:.0e}"
    errors = {"kermack": abs(outbreak(256).susceptible - exact).max(), name: error}
    times = best_times({"kermack": lambda: outbreak(256), name: lambda: peer(exact[0], rtol)}, 2)
    print_table(
        f"A plane of 256 × 256 cells, {DAYS:g} days, to an error of {TARGET:g}",
        ["Solver", "Error", "Time"],
        [(solver, f"{errors[solver]:.1e}", duration(times[solver])) for solver in times],
    )
    ratio = times[name] / times["kermack"]
    print(f"\n{ratio:.1f} times as fast; the mark of {RATIO:g} is {verdict(ratio >= RATIO)}.")
    used = peak_gigabytes()
    print(
        f"1024 × 1024 cells take {used:.1f} GB; within {GIGABYTES:g}: {verdict(used <= GIGABYTES)}"
    )


if __name__ == "__main__":
    main()
