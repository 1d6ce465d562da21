import warnings

import pytest

from pibounds.instances.formats import ConversionWarning


@pytest.fixture
def notes():
    """The texts of the conversion warnings issued since the last call."""
    with warnings.catch_warnings(record=True, action="always") as caught:

        def taken():
            texts = [str(w.message) for w in caught if w.category is ConversionWarning]
            caught.clear()
            return texts

        yield taken


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Works in an empty folder. Returns a function that writes files there."""
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / next(iter(files))

    return write
