import importlib.util
import sys

import numba
import pytest

SOURCE = "from ddflux.runtime.compiled import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"


def spoil_middle(data):
    return data[: len(data) // 4] + bytes(64) + data[len(data) // 4 + 64 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "spoil",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda _: b"garbage" * 9, spoil_middle],
    ids=["empty", "cut short", "garbage", "overwritten"],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, ending, spoil):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "doubling.py").write_text(SOURCE)

    def is_loaded_from_cache():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.twice(21) == 42
        return bool(module.twice.stats.cache_hits)

    assert not is_loaded_from_cache()
    (stored,) = tmp_path.rglob(f"*.{ending}")
    stored.write_bytes(spoil(stored.read_bytes()))
    assert [is_loaded_from_cache(), is_loaded_from_cache()] == [False, True]
