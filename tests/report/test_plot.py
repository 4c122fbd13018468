import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import kermack as km

FLU = km.load("flu-1918")
MODELS = {
    "pulses": FLU.replace(generation_time=km.Fixed(value=2.5)),
    "singular": FLU.replace(generation_time=km.Gamma(shape=0.5, scale=5)),
    "discrete groups": km.load("age-groups").replace(discrete=km.Discrete(step=2)),
    "nobody": FLU.replace(initial=km.Initial()),
    "waning": km.load("sir").replace(immunity=km.Exponential(mean=50)),
}


def drawn(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


@pytest.fixture(scope="module")
def run():
    return km.simulate(FLU, until=100)


def test_the_overview_shows_the_runs_own_numbers(run):
    style = dict(mpl.rcParams)
    figure = km.plot(run)
    top, middle, bottom = figure.axes
    assert isinstance(figure, Figure)
    assert np.array_equal(top.lines[0].get_ydata(), run.incidence)
    assert [line.get_label() for line in middle.lines][-1] == "dead"
    for line in middle.lines:
        assert np.array_equal(line.get_ydata(), getattr(run, line.get_label()))
    assert np.array_equal(bottom.lines[0].get_ydata(), run.reproduction_number)
    assert "people" in top.get_ylabel()
    assert dict(mpl.rcParams) == style


def test_a_notebook_can_show_it_without_pyplot(run):
    assert km.plot(run, kind="incidence")._repr_png_().startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


def test_show_hands_the_figure_to_pyplot(run, monkeypatch):
    shown, figure = [], km.plot(run, kind="classes")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure.show()
    pyplot.close(figure)
    assert shown == [figure]


@pytest.mark.parametrize("name", MODELS)
def test_every_family_is_drawn_with_finite_labelled_curves(name):
    run = km.simulate(MODELS[name], until=60)
    for figure in (km.plot(run, log=name == "nobody"), km.plot(km.analyze(MODELS[name]))):
        assert figure.axes[-1].get_xlabel()
        for axes in drawn(figure).axes:
            assert all(np.isfinite(line.get_ydata()).all() for line in axes.lines)


def test_pulses_are_drawn_with_their_whole_area():
    run = km.simulate(MODELS["pulses"], until=60, every=3)
    time, height = km.plot(run, kind="incidence").axes[0].lines[0].get_data()
    assert height[1:] @ np.diff(time) == pytest.approx(run.cumulative[-1])


def test_the_phase_plot_is_infected_against_susceptible(run):
    x, y = km.plot(run, kind="phase").axes[0].lines[0].get_data()
    assert np.array_equal(x, run.susceptible)
    assert np.array_equal(y, run.infected)


def test_a_deep_trough_gets_a_logarithmic_plot(run):
    waves = km.simulate(FLU.replace(contact=km.Steps(times=[25, 50], values=[0.1, 1])), until=150)
    axes = drawn(km.plot(waves, kind="troughs")).axes[0]
    assert axes.get_yscale() == "log"
    assert all(label.get_parse_math() for label in axes.get_yticklabels())
    with pytest.raises(km.InputError, match="no such plot"):
        km.plot(run, kind="troughs")


def test_names_are_never_formulas():
    names = [r"$\unknown{$", "_under 5", "a\x1bb"]
    run = km.simulate(km.load("age-groups").replace({"groups.names": names}), until=20)
    legend = drawn(km.plot(run, kind="incidence", log=True)).axes[0].get_legend()
    bars = drawn(km.plot(run, kind="groups")).axes[1]
    for texts in (legend.get_texts()[1:], bars.get_yticklabels()):
        assert [text.get_text() for text in texts] == [*names[:2], r"a\x1bb"]


def test_an_analysis_is_marked_at_its_own_final_size():
    analysis = km.analyze(km.load("age-groups"))
    assert km.plot(analysis).axes[0].lines[-1].get_xydata().tolist() == [
        [1.8, analysis.attack_rate]
    ]
    bars = km.plot(analysis, kind="groups").axes[0].patches
    assert [bar.get_width() for bar in bars] == list(analysis.attack_rate_by_group.values())


def test_mistakes_get_a_remedy(run):
    with pytest.raises(km.InputError, match="Did you mean 'phase'"):
        km.plot(run, kind="phases")
    with pytest.raises(km.InputError, match="Did you mean 'log'"):
        km.plot(run, logy=True)
    with pytest.raises(km.InputError, match="Simulate the model first"):
        km.plot(FLU)
