// The phones that get push messages. A stored address is a secret, and is never shown again.

import { action, guardedAction, tell } from "../commands.js";
import { field, hint, html, put, section, select } from "../dom.js";

const LETTERS = "abcdefghijkmnpqrstuvwxyz23456789";

const newTopic = () => `eeg-${Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => LETTERS[byte % LETTERS.length]).join("")}`;
const text = (more) => html("input", { autocomplete: "off", autocapitalize: "none", spellcheck: "false", ...more });

export function phonesPanel(settings, save) {
  const [list, adding] = [html("ol", { class: "list" }), html("details", {})];
  let phones;

  async function change(wanted) {
    const saved = await save({ phones: wanted });
    if (saved) show(saved.phones);
  }

  function show(stored) {
    phones = stored;
    const item = (phone, index) => {
      const when = phone.second ? "if nobody answers" : "at once";
      const remove = guardedAction("Remove", "Sure?", () => change(phones.filter((other) => other !== phone)));
      return html("li", { class: "heading" }, html("p", {}, html("strong", {}, `Phone ${index + 1}`), ` by ${phone.service}, ${when}`), remove);
    };
    put(list, phones.length ? phones.map(item) : html("li", { class: "bad" }, "No phone gets a push message yet."));
    put(adding, html("summary", {}, "Add a phone"), newPhoneForm((phone) => change([...phones, phone])));
    adding.open = false;
  }

  show(settings.phones);
  return section("Phones", list, adding);
}

// The newer clipboard interface needs HTTPS, which a monitor at home does not have.
function copy(input) {
  input.select();
  if (document.execCommand("copy")) tell("success", "Copied. Paste it into the ntfy app.");
}

function newPhoneForm(add) {
  const service = select([["ntfy", "ntfy"], ["pushover", "Pushover (for an iPhone)"], ["other", "Another service"]], "ntfy");
  const parts = {
    ntfy: { topic: text({ value: newTopic() }), server: text({ value: "ntfy.sh" }), token: text({ type: "password" }) },
    pushover: { user: text({}), token: text({}) },
    other: { address: text({ placeholder: "tgram://BOT_TOKEN/CHAT_ID" }) },
  };
  const { ntfy, pushover, other } = parts;
  const groups = {
    ntfy: [
      hint("Install the ntfy app, and subscribe to this topic before you save: it is not shown again. Anyone who knows it can read your alarms."),
      field("Topic", ntfy.topic),
      action("Copy the topic", () => copy(ntfy.topic)),
      hint("In the Android app, switch on “Keep alerting for highest priority”, or it may not wake you."),
      field("Server", ntfy.server),
      field("Access token, if the server needs one", ntfy.token),
    ],
    pushover: [hint("Both are on Pushover's own site. Turn on its Critical Alerts."), field("User key", pushover.user), field("API token", pushover.token)],
    other: [
      hint("Telegram, Signal, Gotify, Bark, Pushsafer or Twilio. Not all of them can sound through Do Not Disturb, so test it with the phone locked."),
      field("Its Apprise address", other.address),
    ],
  };
  const [shown, second] = [html("div", { class: "stack" }, groups.ntfy), html("input", { type: "checkbox" })];
  service.addEventListener("change", () => put(shown, groups[service.value]));
  const form = html(
    "form",
    {},
    field("App", service),
    shown,
    html("label", { class: "check" }, second, "Only if nobody answers the others"),
    html("button", { class: "primary" }, "Save this phone"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const values = Object.entries(parts[service.value]).map(([name, input]) => [name, input.value]);
    add({ service: service.value, second: second.checked, ...Object.fromEntries(values) });
  });
  return form;
}
