"""The three benchmark problems, and their peers at any setting.

Each solver returns the susceptible share on every day. Ours builds its model anew, with a
reproduction number that differs in the last digits from every earlier call's.
"""

import contextlib
import itertools
import math
import tempfile
import warnings

import numpy as np
from scipy import integrate, special

import kermack as km

DAYS = {"P1": np.arange(151.0), "P2": np.arange(201.0), "P3": np.arange(1001.0)}
_calls = itertools.count()


def model(name):
    """The problem's model, with parameters not seen before."""
    fresh = 1 + next(_calls) * 2.3e-16
    if name == "P3":
        return km.Model(
            r0=2 * fresh,
            generation_time=km.Uniform(low=0, high=5),
            immunity=km.Fixed(value=25),
            initial=km.Initial(infected=1e-3, susceptible=1),
        )
    r0, shape, scale = (2.5, 4, 1.5) if name == "P1" else (2, 2.6, 2)
    return km.Model(
        r0=r0 * fresh,
        generation_time=km.Gamma(shape=shape, scale=scale * fresh),
        initial=km.Initial(infected=1e-6, susceptible=1),
    )


def ours(name, tolerance):
    until = len(DAYS[name]) - 1
    return lambda: km.simulate(model(name), until=until, every=1, tolerance=tolerance).susceptible


def _chain(y, t):
    a, b, c, d = y.tolist()
    k = 4 / 6
    return [k * (2.5 * (1e-6 - math.expm1(-d)) - a), k * (a - b), k * (b - c), k * (c - d)]


def odeint(setting):
    """P1 as four differential equations."""
    options = {"rtol": setting, "atol": 1e-6 * setting}
    return lambda: np.exp(-integrate.odeint(_chain, [0.0] * 4, DAYS["P1"], **options)[:, 3])


def solve_ivp(setting):
    options = {"rtol": setting, "atol": 1e-6 * setting, "t_eval": DAYS["P1"], "method": "LSODA"}
    return lambda: np.exp(
        -integrate.solve_ivp(lambda t, y: _chain(y, t), (0, 150), [0.0] * 4, **options).y[3]
    )


def heyoka_system():
    """P1 for heyoka, with r0 and the stages' rate as parameters."""
    import heyoka as hy

    a, b, c, d = hy.make_vars("a", "b", "c", "d")
    r0, rate = hy.par[0], hy.par[1]
    sources = (r0 * (1e-6 + 1 - hy.exp(-d)), a, b, c)
    return [(y, rate * (source - y)) for y, source in zip((a, b, c, d), sources, strict=True)]


def heyoka(setting):
    """P1, compiled beforehand."""
    import heyoka as hy

    solver = hy.taylor_adaptive(heyoka_system(), np.zeros(4), pars=[2.5, 4 / 6], tol=setting)

    def solve():
        solver.time, solver.state[:] = 0.0, 0.0
        return np.exp(-solver.propagate_grid(DAYS["P1"])[-1][:, 3])

    return solve


def trapezoid(steps):
    """P2 by the trapezoid rule at 1, 2 and 4 times `steps` a day, and two Richardson steps.

    The density rises like τ^1.6, so the leading errors are of order 2.6 and 3.6.
    """

    def march(count):
        lags = np.arange(200 * count + 1) / count
        density = lags**1.6 * np.exp(-lags / 2) / (special.gamma(2.6) * 2**2.6)
        reach = 70 * count  # beyond 70 days lies less than 1e-12 of it
        weights = (2 * density[reach:0:-1] / count).copy()
        given = (2e-6 * special.gammainc(2.6, lags / 2)).tolist()
        infected = np.zeros(reach + len(lags))
        for n in range(1, len(lags)):
            infected[reach + n] = -math.expm1(-given[n] - weights.dot(infected[n : reach + n]))
        return 1 - infected[reach::count]

    def solve():
        table = [march(steps * factor) for factor in (1, 2, 4)]
        for order in (2.6, 3.6):
            table = [b + (b - a) / (2**order - 1) for a, b in itertools.pairwise(table)]
        return table[0]

    return solve


def jitcdde(steps):
    """P3 as a delay equation for the cumulative share, compiled beforehand; `steps` a day.

    Fixed steps that land on the jumps beat its adaptive steps here.
    """
    import jitcdde as dde
    import symengine

    ill, back = symengine.symbols("ill back")
    susceptible = 1 - dde.y(0) + dde.y(0, dde.t - 25) + back
    rate = 0.4 * susceptible * (dde.y(0) - dde.y(0, dde.t - 5) + ill)
    solver = dde.jitcdde([rate], control_pars=[ill, back], max_delay=25, verbose=False)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        solver.compile_C(simplify=False)  # setuptools would read our own pyproject.toml

    def solve():
        solver.purge_past()
        solver.constant_past([0.0], time=0.0)
        cumulative = np.zeros(1001)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for day in range(1000):
                if day in (0, 5, 25):
                    solver.set_parameters(1e-3 * (day < 5), 1e-3 * (day >= 25))
                    solver.adjust_diff(1e-7)
                cumulative[day + 1] = solver.integrate_blindly(day + 1, 1 / steps)[0]
        returned = np.append(np.zeros(25), 1e-3 + cumulative[:-25])
        return 1 - cumulative + returned

    return solve
