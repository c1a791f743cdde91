import pytest

from eegwatch.errors import ConfigError, EegwatchWarning
from eegwatch.outputs.mqtt.broker import Broker


def test_the_parts_of_an_address(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "pi/#1")
    assert Broker.at("mqtt://localhost") == Broker("localhost", 1883, "eegwatch/pi__1")
    assert Broker.at("localhost:99/a") == Broker("localhost", 99, "a")
    assert Broker.at("MQTTS://bed%404@[::1]/ward 2/bed4/") == Broker(
        "::1", 8883, "ward 2/bed4", tls=True, username="bed@4"
    )


def test_a_password_in_the_address_works_with_a_warning_and_is_never_shown():
    with pytest.warns(EegwatchWarning, match="EEGWATCH_MQTT_PASSWORD") as warned:
        broker = Broker.at("mqtt://sam:hunter22@localhost")
    assert broker.password == "hunter22"
    assert "hunter22" not in f"{broker} {warned[0].message}"


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://localhost",
        "http://localhost:80",
        "mqtt://",
        "mqtt://a..b",
        "mqtt://sam:hunter22@localhost:port",
        "mqtt://localhost:0",
        "mqtt://localhost/ward/#",
        "mqtt://localhost/ward/+/bed",
        "mqtt://localhost/%23",
        "mqtt://localhost/$SYS",
        "mqtt://localhost/a%00b",
    ],
)
def test_a_bad_address_is_refused(url):
    with pytest.raises(ConfigError, match="MQTT") as error:
        Broker.at(url)
    assert "hunter22" not in str(error.value)
