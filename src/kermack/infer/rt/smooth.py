"""Rt as a smooth curve: the posterior of the renewal model, row by row."""

import numpy as np
from scipy import special

from kermack.infer.observation import interval_sums
from kermack.infer.rt import findings
from kermack.infer.rt.findings import Findings, LogNormal
from kermack.infer.rt.forecast import Dynamics, Outlook
from kermack.infer.rt.generation import at_same_growth, mean_lag, reach, shortened
from kermack.infer.rt.noise import Noise, Scales
from kermack.infer.rt.posterior import Posterior, find_posterior
from kermack.infer.rt.renewal import Renewal
from kermack.infer.rt.series import FEW_CASES, WEEK, Series, moving_sums
from kermack.numerics.arrays import Floats, Records
from kermack.progress import Progress

_VAGUEST = 1.0
"""The standard deviation of log Rt at which the data have added nothing to its prior."""
_LARGEST_FAULT = 5.0
_NORMAL_95 = special.ndtri(0.975)


def estimate_smooth(whole: Series, generations: list[Floats], weekday_effects: bool) -> Findings:
    """Fit the rows from the first case on. The noise is learnt with the first generation time."""
    series, generations = whole.since(whole.first_case), [shortened(each) for each in generations]
    model = Renewal(series, generations)
    noise = Noise(model, weekday_effects)
    fits: list[Posterior] = []
    with Progress("Estimating Rt") as progress:

        def tell(share: float) -> None:
            progress.update((len(fits) + share) / len(generations))

        for generation in generations:
            start = fits[0].mode if fits else None
            fits.append(find_posterior(model, noise, generation, start, tell))
    means, sds = np.array([fit.mean for fit in fits]), np.sqrt([fit.variance for fit in fits])

    def by_row(daily: Floats) -> Floats:
        """Each row's average, with NaN for those before the first case."""
        rows = interval_sums(daily[..., model.lead :], series.interval) / series.interval
        return np.insert(rows, [0] * whole.first_case, np.nan, axis=-1)

    steps, mean = model.steps, means.mean(axis=0)
    log_rt = by_row(means[:, steps.level] + np.log(model.susceptible))
    log_sd = by_row(sds[:, steps.level]) + 1e-9
    exposure = by_row(moving_sums(model.infectiousness(mean, generations[0]), WEEK, WEEK))
    # An Rt near 0 is vague as a logarithm, and yet a finding.
    blank = ~((log_sd[0] < np.maximum(_VAGUEST, -log_rt[0])) & (exposure >= 1))
    log_rt[:, blank] = np.nan
    infections = np.maximum(by_row(mean[steps.infections]), 0) * series.interval
    spread = by_row(np.sqrt((sds**2).mean(axis=0) + means.var(axis=0))[steps.infections])
    bounds = [_positive(infections, spread * series.interval, z) for z in (-_NORMAL_95, _NORMAL_95)]
    flags = _flags(model, noise, generations[0])
    flags = {name: np.pad(rows, (whole.first_case, 0)) for name, rows in flags.items()}
    flags[findings.FEW] |= blank

    def outlook(paths: int, random: np.random.Generator) -> list[Outlook]:
        return [
            _outlook(model, noise, fit, generation, -(-paths // len(fits)), random)
            for fit, generation in zip(fits, generations, strict=True)
        ]

    return Findings(
        LogNormal.pooled(log_rt, log_sd),
        LogNormal.pooled(at_same_growth(log_rt, generations), log_sd),
        np.nan_to_num(by_row(model.susceptible), nan=1 - series.immune),
        np.array([infections, *bounds]),
        flags,
        not (blank[-1] or flags[findings.UNEXPLAINED][-1]),
        outlook,
        model.weekday_factors(mean)[-1] if weekday_effects and series.interval == 1 else None,
        max(fit.change for fit in fits),
        bool(exposure[-1] < 1 and mean[steps.infections][-WEEK:].sum() < 1),
    )


def _flags(model: Renewal, noise: Noise, generation: Floats) -> dict[str, Records]:
    series = model.series
    middles = np.arange(series.interval // 2, series.days, series.interval)
    width = max(WEEK, series.interval)
    reported = np.clip(middles + model.lead + width // 2, width - 1, series.days - 1)
    unexplained, first = series.unexplained(generation), round(mean_lag(generation))
    restarted = moving_sums(unexplained, first)[middles] > unexplained[middles]
    outliers = np.zeros(len(middles), dtype=bool)
    outliers[model.rows] = noise.outlying > 0.5
    return {
        findings.FEW: moving_sums(series.daily, width - 1)[reported] < FEW_CASES,
        findings.UNEXPLAINED: interval_sums(unexplained, series.interval) > 0,
        findings.EARLY: (middles + model.lead < first) | restarted,
        findings.RECENT: middles >= series.days - reach(series.delay, 0.5),
        findings.UNREPORTED: series.unreported,
        findings.OUTLIER: outliers,
    }


def _positive(mean: Floats, sd: Floats, normal: Floats | float) -> Floats:
    """The gamma variable at the same quantile as `normal`, after Wilson and Hilferty (1931)."""
    third = np.minimum(sd / np.maximum(mean, 1e-100), 2) / 3
    return np.asarray(mean * np.maximum(1 - third**2 + normal * third, 0) ** 3)


def _outlook(
    model: Renewal,
    noise: Noise,
    fit: Posterior,
    generation: Floats,
    paths: int,
    random: np.random.Generator,
) -> Outlook:
    """Draws of the last day's state, and the noise that lies ahead of it."""
    last = model.last_steps()
    covariance = fit.final_covariance[np.ix_(model.slots[last], model.slots[last])]
    sd = np.sqrt(np.maximum(covariance.diagonal(), 1e-100))
    correlation = np.clip(covariance / np.outer(sd, sd), -1, 1)
    normal = random.multivariate_normal(
        0 * sd, correlation, paths, check_valid="ignore", method="eigh"
    )
    mean, first = fit.mode[last], len(last) - model.memory
    slope, level, swing, *week = (mean + sd * normal)[:, :first].T
    infections = _positive(np.maximum(mean[first:], 0), sd[first:], normal[:, first:])

    scales = Scales(*noise.scales)
    linear, square = noise.of_counts(scales, np.ones(1))
    ratios = np.nan_to_num(model.counts) / np.maximum(fit.expected_counts, 1)
    dynamics = Dynamics(
        infections=noise.of_infections(scales),
        counts=(linear[0], square[0]),
        slope=np.exp(scales.slope),
        level=np.exp(scales.level),
        swing=noise.of_reporting(scales)[-1],
        weekday_drift=noise.of_reporting(scales)[1],
        jump_rate=noise.jump_rate,
        turn_rate=noise.turn_rate,
        faults=np.where(noise.outlying > 0.5, np.minimum(ratios, _LARGEST_FAULT), 1),
    )
    return Outlook(
        generation,
        level,
        infections,
        model.susceptible[-1],
        model.imported,
        model.series.delay,
        slope,
        swing,
        np.array(week).T,
        dynamics,
    )
