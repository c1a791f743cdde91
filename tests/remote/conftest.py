from tests.outputs.mosquitto import mosquitto  # noqa: F401
from tests.outputs.services import device, service  # noqa: F401
from tests.service.conftest import start  # noqa: F401
