from pathlib import Path

import kermack as km


def test_the_list_names_every_example(kermack):
    listed, text = kermack("example", "--json").json, kermack("example").out
    assert {"flu-1918", "sir", "flu-1918-baltimore"} <= {each["name"] for each in listed}
    assert all(f"  {each['name']} " in text for each in listed)


def test_an_example_is_printed_or_written_with_its_citation(kermack):
    printed = kermack("example", "flu-1918").out
    assert kermack("example", "flu-1918", "--out", "mine.toml").code == 0
    assert Path("mine.toml").read_text() == printed
    assert km.load("mine.toml") == km.load("flu-1918")
    assert "Ferguson et al. 2005" in printed
    assert "illustrative" in printed


def test_an_edited_copy_is_not_overwritten(kermack):
    assert [kermack("example", "sir", "--out", "sir.toml").code for _ in range(2)] == [0, 0]
    Path("sir.toml").write_text("r0 = 9")
    code, _, err = kermack("example", "sir", "--out", "sir.toml")
    assert (code, "exists" in err, Path("sir.toml").read_text()) == (2, True, "r0 = 9")


def test_a_copy_cannot_pass_for_another_format(kermack):
    code, _, err = kermack("example", "sir", "--out", "sir.json")
    assert (code, ".toml" in err, Path("sir.json").exists()) == (2, True, False)
    assert kermack("example", "flu-1918-baltimore", "--out", "flu.csv").code == 0


def test_a_wrong_name_gets_the_nearest(kermack):
    code, _, err = kermack("example", "sier")
    assert (code, "Did you mean" in err) == (2, True)
