"""Second routes to the solver's answers. None of them uses any of the package's numerics."""

import bisect
import itertools

import numpy as np
from scipy.integrate import solve_ivp


def ode(rates, start, times, breaks=(), method="DOP853", atol=1e-30, **options):
    """[state, time], integrated from break to break."""
    times = np.asarray(times, float)
    edges = [0.0, *sorted(b for b in breaks if 0 < b < times[-1]), times[-1]]
    states, state = np.empty((len(start), len(times))), np.array(start, float)
    for low, high in itertools.pairwise(edges):
        inside = np.nextafter(high, low)
        solution = solve_ivp(
            lambda t, y, inside=inside: rates(min(t, inside), y),
            (low, high),
            state,
            method,
            rtol=1e-12,
            atol=atol,
            dense_output=True,
            first_step=min(1e-6, high - low),
            **options,
        )
        chosen = (times >= low) & (times <= high)
        if chosen.any():
            states[:, chosen] = solution.sol(times[chosen])
        state = solution.y[:, -1]
    return states


def chain(r0, shape, mean, seed, times, contact=lambda t: 1.0, breaks=()):
    """S for a gamma generation time of whole shape, as a chain of stages."""
    rate = shape / mean

    def rates(t, y):
        stages = y[1:]
        force = r0 * rate * contact(t) * stages[-1]
        inflow = np.append(force * (1 - seed) * np.exp(-y[0]), rate * stages[:-1])
        return np.append(force, inflow - rate * stages)

    start = [0.0, seed] + [0.0] * (shape - 1)
    return (1 - seed) * np.exp(-ode(rates, start, times, breaks, atol=1e-14 * seed)[0])


def half_gamma(r0, scale, seed, times):
    """S for a gamma generation time of shape 1/2, which is a mixture of exponentials.

    The trapezoid rule in the logarithm of their rates converges geometrically. Each state is the
    cumulative incidence, seed included, passed through one exponential.
    """
    step = 0.4
    excess = np.exp(np.arange(-52.0, 52.0, step))
    shares = step * np.sqrt(excess) / (1 + excess) / np.pi
    fast, slow = excess > 1e11, excess < 1e-11
    kept = ~fast & ~slow
    rate = np.append(1 + excess[kept], [1.0, 1e13]) / scale
    shares = np.append(shares[kept], [shares[slow].sum(), shares[fast].sum()])

    def rates(t, y):
        return rate * (seed - (1 - seed) * np.expm1(-r0 * shares @ y) - y)

    def jacobian(t, y):
        slope = (1 - seed) * r0 * np.exp(-r0 * shares @ y)
        return rate[:, None] * (slope * shares - np.eye(len(y)))

    solution = solve_ivp(
        rates, (0, times[-1]), 0 * rate, "LSODA", times, jac=jacobian, rtol=1e-12, atol=1e-13 * seed
    )
    return (1 - seed) * np.exp(-r0 * shares @ solution.y)


def block(r0, low, high, seed, times, contact=lambda t: 1.0, jumps=(), out=None, start=None):
    """S and cumulative for a uniform generation time, as a delay equation by the method of steps.

    With `out`, people are susceptible again that long after infection.
    """
    lags = [lag for lag in (low, high, out) if lag]
    start = 1 - seed if start is None else start
    breaks = {0.0, *jumps}
    for _ in range(6):
        breaks |= {round(b + lag, 12) for b in breaks for lag in lags if b + lag < times[-1]}
    edges = sorted(breaks | set(np.arange(0, times[-1], 0.97 * min(lags))) | {times[-1]})
    starts, parts = [], []

    def total(t, side):
        """Infections up to t, with the seed; `side` tells on which side of 0 the step lies."""
        if side < 0:
            return 0.0
        return seed + (parts[max(bisect.bisect(starts, t) - 1, 0)](t)[0] if parts else 0.0)

    state = [0.0]
    for begin, end in itertools.pairwise(edges):
        middle = (begin + end) / 2

        def rates(t, y, middle=middle):
            recent = total(t - low, middle - low) if low else seed + y[0]
            infectious = recent - total(t - high, middle - high)
            back = total(t - out, middle - out) if out else 0.0
            return [r0 / (high - low) * contact(middle) * infectious * (start - y[0] + back)]

        solution = solve_ivp(
            rates, (begin, end), state, "DOP853", rtol=1e-13, atol=1e-15 * seed, dense_output=True
        )
        starts.append(begin)
        parts.append(solution.sol)
        state = solution.y[:, -1]
    cumulative = np.array([total(t, 1) - seed for t in times])
    back = np.array([total(t - out, t - out) for t in times]) if out else 0.0
    return start - cumulative + back, cumulative


def extrapolated(solve, step, levels=3):
    """Richardson's extrapolation of a method whose error is a series in step²."""
    table = [solve(step / 2**level) for level in range(levels)]
    for order in range(1, levels):
        table = [(4**order * b - a) / (4**order - 1) for a, b in itertools.pairwise(table)]
    return table[0]


def trapezoid(kernel, seed_total, start, until, step):
    """S at whole times, from u = seed_total(t) + kernel ∗ (start − S) with S = start·exp(−u)."""
    grid = np.arange(round(until / step) + 1) * step
    weights, given = step * kernel(grid), seed_total(grid)
    infected = np.zeros(len(grid))
    for n in range(1, len(grid)):
        known = given[n] + weights[n - 1 : 0 : -1] @ infected[1:n]
        for _ in range(30 if weights[0] else 1):
            infected[n] = -start * np.expm1(-known - weights[0] / 2 * infected[n])
    return start - infected[:: round(1 / step)]


def waning_sir(transmission, recovery, death_rate, level, seed, until, step):
    """S and I at whole times for Inaba's model with constant rates, along its characteristics.

    `level` is the susceptibility of the recovered; all integrals are by the trapezoid rule.
    """
    count = round(until / step)
    levels = level(np.arange(count + 1) * step)
    s, i = np.full(count + 1, 1 - seed), np.full(count + 1, seed)
    cohorts = np.array([recovery * seed])  # density by age, youngest first
    growth = transmission * s[0] - recovery - death_rate
    for n in range(1, count + 1):
        i[n] = i[n - 1]
        for _ in range(12):
            before, now = transmission * i[n - 1], transmission * i[n]
            loss = (levels[:n] * before + levels[1 : n + 1] * now) / 2 + death_rate
            moved = np.append(recovery * i[n], cohorts * np.exp(-step * loss))
            kept = s[n - 1] * (1 - step / 2 * (before + death_rate)) + step * death_rate
            s[n] = kept / (1 + step / 2 * (now + death_rate))
            exposed = s[n] + np.trapezoid(levels[: n + 1] * moved, dx=step)
            next_growth = transmission * exposed - recovery - death_rate
            i[n] = i[n - 1] * np.exp(step / 2 * (growth + next_growth))
        cohorts, growth = moved, next_growth
    return np.array([s, i])[:, :: round(1 / step)]
