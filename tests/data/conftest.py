import pytest

import kermack as km


@pytest.fixture
def saved(tmp_path):
    """Write a file, from bytes or from text with | for each line end, and give its path."""

    def save(content, name="cases.csv"):
        path = tmp_path / name
        is_text = isinstance(content, str)
        path.write_bytes(content.replace("|", "\n").encode() if is_text else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: km.read_cases(saved(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refuse(content, **options):
        with pytest.raises(km.InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refuse
