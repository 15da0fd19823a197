from pathlib import Path

import pytest
import subgrep

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def waters():
    return subgrep.load("examples/rivers.xml")
