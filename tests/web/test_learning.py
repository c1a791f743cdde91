"""Learn, Use and Undo, from the page."""

import re

from eegwatch.service.page.desk import SettingsDesk
from tests.recipes.test_personal import alarm, night
from tests.web.browser import expect, press
from tests.web.monitor import FakeMonitor, request
from tests.web.test_settings import base


def test_learn_gives_a_verdict_and_changes_nothing_until_use(tmp_path, open_page):
    desk = SettingsDesk(base(tmp_path))
    desk.watch_with(None, desk.chosen)
    with FakeMonitor(record=tmp_path, desk=desk) as monitor:
        page = open_page(f"{monitor.url}#tuning")
        view = page.locator("#view-other")
        expect(view.get_by_text("Using the shipped model, at normal sensitivity.")).to_be_visible()
        press(page, "Learn")
        expect(page.get_by_text("nothing to learn from")).to_be_visible(timeout=120_000)

        for seed in range(2):
            night(tmp_path, seed, [*alarm(1, 40, 55, "real"), *alarm(2, 210, 225, "false")])
        press(page, "Learn")
        expect(page.get_by_role("button", name="Stop learning")).to_be_visible()
        assert request(monitor.port, "/api/report.html").status == 409
        expect(page.get_by_text(re.compile("Seizures found: 1 before"))).to_be_visible(
            timeout=240_000
        )
        assert (desk.chosen.model, monitor.calls) == (None, [])
        press(page, "Use this model")
        expect(page.get_by_text("This is the model chosen.")).to_be_visible()
        desk.watch_with(None, desk.chosen)  # as the next run does
        expect(view.get_by_text("Using your personal model")).to_be_visible()
        press(page, "Undo")
        expect(page.get_by_role("button", name="Use this model")).to_be_visible()
        assert desk.chosen.model is None

        press(page, "Use high")
        expect(page.locator("[data-level=high]")).to_contain_text("Chosen")
        assert desk.chosen.sensitivity == {"seizure": "high"}
        page.get_by_role("link", name="Doctor").click()  # every other view names them too
        expect(page.locator("#in-use-again")).to_be_visible()
        expect(page.locator("#in-use-again")).to_contain_text("Using your personal model")
