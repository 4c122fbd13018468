import importlib.util
import sys
from pathlib import Path

SOURCE = """
from kermack.numerics.jit import compiled

@compiled
def double(x):
    return 2 * x
"""


def test_cached_code_is_reused_and_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text(SOURCE)

    def fresh():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return module.double.stats

    folder = Path(fresh().cache_path)
    assert fresh().cache_hits
    (index,) = folder.glob("doubling.*.nbi")
    index.write_bytes(b"damaged")
    assert not fresh().cache_hits
    assert fresh().cache_hits
