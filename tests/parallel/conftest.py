from tests.learning.conftest import one_thread, people  # noqa: F401
