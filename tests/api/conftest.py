import pytest

from tests.learning.data import with_seizure, write_edf, write_people

NAMES = ("C3", "C4", "P3")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """What the examples of docs/python.md expect to find."""
    folder = tmp_path_factory.mktemp("api")
    write_edf(folder / "night.edf", with_seizure(len(NAMES)), NAMES)
    write_people(folder / "tasks")
    return folder
