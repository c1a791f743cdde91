import json
import time
from contextlib import closing

import pytest

from eegwatch.errors import ConfigError
from eegwatch.remote.page import PageFeed
from tests.support import wait_until


def test_a_page_that_answers_for_a_hung_monitor_is_no_sign_of_life(service):
    service.body = json.dumps({"state": "watching", "t": 9, "age": 500, "alarms": []}).encode()
    with closing(PageFeed(f"{service.host}/bed/", "s3cret")) as feed:
        feed.open()
        wait_until(lambda: feed.latest().status.t == 9, "the state")
        assert feed.latest().made_at <= time.monotonic() - 500
        assert service.at("/bed/api/state")[0].headers["Authorization"] == "Bearer s3cret"

        service.code = 401  # once it has worked, this is cause for an alarm, and not for an exit
        wait_until(lambda: "token" in feed.latest().problem, "the refusal")


@pytest.mark.parametrize(
    "url", ["ftp://127.0.0.1/?token=s3cret", "http://127.0.0.1:s3cret", "http://a:s3cret@[::1]", ""]
)
def test_a_wrong_address_is_refused_and_not_repeated(url):
    with pytest.raises(ConfigError, match="must look like") as caught:
        PageFeed(url, None)
    assert "s3cret" not in str(caught.value)
