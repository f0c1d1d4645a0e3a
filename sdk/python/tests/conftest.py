"""These tests need the synthlik command, on PATH or in SYNTHLIK_BINARY. tests/python_fit_test.go gives it to them."""

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    folder = tmp_path / "my résumé"  # a path that needs care
    folder.mkdir()
    monkeypatch.chdir(folder)
