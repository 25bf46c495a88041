import pytest

from pyrastation.errors import StationError
from pyrastation.extras import require


def test_a_library_that_is_there_but_broken_gets_its_cause_and_the_fix(tmp_path, monkeypatch):
    (tmp_path / "halfway.py").write_text("raise ImportError('libarrow.so is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(StationError, match=r"libarrow\.so.*pip install 'pyrastation\[parquet\]'"):
        require("halfway", "parquet")
