from tests.outputs.services import service  # noqa: F401
