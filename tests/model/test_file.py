"""The model file."""

import tomllib
from pathlib import Path

import jsonschema
import pytest
from scipy import stats

import kermack as km
from kermack.model.file import parse_distribution, parse_value

EXAMPLES = sorted((Path(km.__file__).parent / "data/examples").glob("*.toml"))
TEXT = """# Grippe, für Köln
r0 = 2.5
generation_time = { type = "table", file = "lags.csv" }
population = 1_000_000
initial = { infected = 10 }
contact = { type = "linear", file = "contact.csv" }
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lags.csv").write_text("lag,probability\n3,0.25\n1,0.75\n")
    (tmp_path / "contact.csv").write_text("time,value\n10,1\n20,0.5\n")
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_usual_way_of_saving_reads_the_same_with_paths_beside_the_file(
    folder, encoding, newline
):
    (folder / "flu.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert km.load(folder / "flu.toml") == km.Model(
        r0=2.5,
        generation_time=km.Table(values=[0, 0.75, 0, 0.25]),
        population=1e6,
        initial=km.Initial(infected=10),
        contact=km.Linear(times=[10, 20], values=[1, 0.5]),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r0 = 2,5", r"bad\.toml: this is not valid TOML.*line 1"),
        ("format = 2\n" + TEXT, "format = 2: this kermack reads format 1"),
        (TEXT + "infectivity = \"__import__('os').abort()\"", "infectivity = .*should be callable"),
        (TEXT + 'births = "lambda t: 1"', "births = .*should be a number or a schedule"),
        (TEXT + 'births = { type = "function", function = "print" }', "unknown type"),
        (TEXT.replace("lags.csv", "gone.csv"), r"generation_time.file = 'gone.csv'"),
        (TEXT.replace("lags.csv", "contact.csv") + "fatality = nan", "fatality = nan"),
    ],
)
def test_bad_files(folder, text, message):
    (folder / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(km.InputError, match=message):
        km.load(folder / "bad.toml")


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1.5,1", "whole number"), ("1,0.5\n1,0.5", "stands twice"), ("1,-1", "at lag 1 should be 0")],
)
def test_bad_tables(tmp_path, rows, message):
    (tmp_path / "lags.csv").write_text(f"lag,probability\n{rows}\n")
    with pytest.raises(km.InputError, match=message):
        km.Table(file=tmp_path / "lags.csv")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_fit_the_schema_and_survive_saving(path, tmp_path):
    model = km.load(path)
    km.save(model, tmp_path / "saved.toml")
    assert km.load(tmp_path / "saved.toml") == model
    validator = jsonschema.Draft202012Validator(km.schema())
    for written in (path, tmp_path / "saved.toml"):
        validator.validate(tomllib.loads(written.read_text(encoding="utf-8")))


@pytest.mark.parametrize("line", ["r00 = 1", "fatality = 2", 'illness = { type = "gama" }'])
def test_the_schema_rejects_what_the_model_does(line):
    validator = jsonschema.Draft202012Validator(km.schema())
    assert validator.is_valid(tomllib.loads(TEXT))
    assert not validator.is_valid(tomllib.loads(TEXT + line))


@pytest.mark.parametrize("keys", [{"generation_time": stats.gamma(2)}, {"contact": abs}])
def test_python_objects_cannot_be_saved_and_the_old_file_stays(tmp_path, keys):
    (tmp_path / "kept.toml").write_text("old")
    with pytest.raises(km.InputError, match=f"{next(iter(keys))} holds a Python object"):
        km.save(km.load("flu-1918").replace(keys), tmp_path / "kept.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_values_and_distributions_on_the_command_line(folder):
    assert [parse_value(text) for text in ("2", ".5", "[1, 2]", "none")] == [2, 0.5, [1, 2], "none"]
    assert parse_distribution("gamma:mean=6, sd=3") == km.Gamma(mean=6, sd=3)
    assert parse_distribution(str(folder / "lags.csv")).values == (0, 0.75, 0, 0.25)
    with pytest.raises(km.InputError, match="sd is missing"):
        parse_distribution("gamma:mean=6")
