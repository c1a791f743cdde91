import pytest
from threadpoolctl import threadpool_limits

from tests.learning.data import write_people


@pytest.fixture(autouse=True, scope="package")
def one_thread():
    """OpenMP's threads wait for each other, which on a busy machine takes many times longer."""
    import sklearn.ensemble  # noqa: F401 - its OpenMP must be loaded to be limited

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    """Three people who rest and then sum, which shows in C4."""
    return write_people(tmp_path_factory.mktemp("people"))
