from tests.learning.conftest import people  # noqa: F401
