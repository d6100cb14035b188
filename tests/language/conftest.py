import pytest


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Includes find only what the test put there, and the library."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MONDRIANPATH", raising=False)
