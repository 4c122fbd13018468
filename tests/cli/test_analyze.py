import pytest

WANING = ["immunity=fixed:value=100", "infectious_period.mean=5"]


def test_the_figures_of_sir(kermack):
    printed = kermack("analyze", "sir", "--set", "r0=2", "--json").json
    assert printed["growth_rate"] == pytest.approx((2 - 1) / 10)
    assert printed["herd_immunity_threshold"] == 0.5
    assert printed["endemic"] is printed["critical"] is printed["wave_speed"] is None


def test_notes_go_to_stderr(kermack):
    code, out, err = kermack("analyze", "sir", "--set", "r0=0.5")
    assert (code, "Note" in out, "Note: Cases do not double" in err) == (0, False, True)


def test_stability_changes_at_the_critical_value(kermack):
    words = ["analyze", "sir", "--json", *(f"--set={setting}" for setting in WANING)]
    value = kermack(*words, "--critical", "r0=1.01:3").json["critical"]["value"]
    sides = [kermack(*words, f"--set=r0={value * factor}").json for factor in (0.999, 1.001)]
    assert [side["endemic"]["stable"] for side in sides] == [True, False]


@pytest.mark.parametrize("text", ["r0", "r0=2", "r0=1:2:3", "r0=a:b", "=1:2"])
def test_a_malformed_range_is_refused(kermack, text):
    code, _, err = kermack("analyze", "sir", "--critical", text)
    assert (code, text in err, "KEY=LOW:HIGH" in err) == (2, True, True)
