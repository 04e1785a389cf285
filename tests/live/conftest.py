import pytest
from live.feeds import calculated


@pytest.fixture
def ledger():
    with calculated() as opened:
        yield opened


@pytest.fixture
def on_disk(tmp_path):
    with calculated(location=tmp_path / "live.db") as opened:
        yield opened
