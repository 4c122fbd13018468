import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.theory import endemic_threshold


def term_time(time):
    return 1.0 * (time % 30 < 19)


@pytest.mark.parametrize(
    ("contact", "error"),
    [
        (km.Seasonal(amplitude=0.6, period=30), 1e-7),
        (km.Seasonal(amplitude=1, period=365), 1e-6),
        (km.Function(function=term_time, period=30), 1e-4),
    ],
)
def test_at_the_threshold_the_floquet_multiplier_is_1(contact, error):
    model = km.Model(
        r0=2,
        latent_period=km.Exponential(mean=4),
        infectious_period=km.Exponential(mean=3),
        immunity="none",
        contact=contact,
    )
    beta = endemic_threshold(model).critical_r0 / 3

    def change(time, flat):
        matrix = np.array([[-1 / 4, beta * contact(time)], [1 / 4, -1 / 3]])
        return (matrix @ flat.reshape(2, 2)).ravel()

    span = (0, contact.cycle)
    end = solve_ivp(change, span, [1, 0, 0, 1], "DOP853", rtol=1e-11, atol=1e-30).y[:, -1]
    assert abs(np.linalg.eigvals(end.reshape(2, 2))).max() == approx(1, abs=error)


def test_cases_stay_level_at_the_threshold_for_a_kernel_without_an_ode():
    model = km.Model(
        r0=1,
        generation_time=km.Uniform(low=2, high=7),
        immunity=km.Fixed(value=10),
        contact=km.Seasonal(amplitude=0.8, period=12),
        initial=km.Initial(infected=1e-12),
    )
    model = model.replace(r0=endemic_threshold(model).critical_r0)
    first, second = km.simulate(model, times=[240, 252]).incidence
    assert second / first == approx(1, abs=1e-6)
    assert abs(model.r0 - 1) > 0.02


def test_with_one_lag_discrete_time_takes_the_geometric_mean():
    contact = km.Seasonal(amplitude=0.5, period=7)
    model = km.Model(
        r0=2,
        generation_time=km.Fixed(value=1),
        immunity=km.Fixed(value=3),
        contact=contact,
        discrete=km.Discrete(),
    )
    mean = np.exp(np.log(contact(np.arange(7))).mean())
    assert endemic_threshold(model).reproduction_number == approx(2 * mean, rel=1e-11)
    with pytest.raises(km.InputError, match="some spread"):
        endemic_threshold(model.replace(discrete=None))


def test_steady_contact_births_and_waning_level_all_count():
    model = km.Model(r0=3, generation_time=km.Gamma(mean=4, sd=2), death_rate=0.01, contact=0.8)
    assert endemic_threshold(model.replace(births=0.005)).reproduction_number == approx(1.2)
    waning = model.replace(death_rate=0, immunity=km.Waning(time=km.Fixed(value=9), level=0.25))
    assert endemic_threshold(waning).critical_r0 == approx(5)
