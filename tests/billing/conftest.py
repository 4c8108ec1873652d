import pytest

from tests.support.account import Account


@pytest.fixture
def account(folder):
    """Wholly intrastate."""
    folder.add("factors.csv", "A,piu,,0,2020-01-01")
    return Account(folder)
