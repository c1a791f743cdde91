// Sends commands to the monitor, and shows their outcome over the view, so that it is always in sight.

import { explain, postPromptly } from "./api.js";
import { byId, html, setText } from "./dom.js";

const SHOWN_MS = { failure: 12000, success: 3500 };
const SECOND_PRESS_MS = 700;
const CONFIRM_MS = 6000;

let timer;

// `kind` is "failure" or "success"; null takes the last message away.
export function tell(kind, text) {
  clearTimeout(timer);
  for (const id of Object.keys(SHOWN_MS)) byId(id).hidden = id !== kind;
  if (!kind) return;
  setText(byId(kind), text);
  timer = setTimeout(() => tell(null), SHOWN_MS[kind]);
}

// Resolves to whether the work succeeded. `failed` opens the message if it did not.
export async function attempt(work, failed, done) {
  tell(null);
  try {
    await work();
  } catch (error) {
    console.warn(error);
    tell("failure", `${failed} ${explain(error)}`);
    return false;
  }
  if (done) tell("success", done);
  return true;
}

// A failed command is never retried: later on, it could answer an alarm that nobody has seen.
export const command = (name) => attempt(() => postPromptly(name), "That did not work.");

// A button that takes no second press while its work goes on. `busy` is its label meanwhile.
export function action(label, work, { busy = label, ...attributes } = {}) {
  const button = html("button", { type: "button", ...attributes }, label);
  button.addEventListener("click", async () => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    setText(button, busy);
    try {
      await work();
    } finally {
      button.ariaDisabled = "false";
      setText(button, label);
    }
  });
  return button;
}

// A button that needs a second press to confirm. A dialog would cover the alarm, and `confirm` stops the page.
export function guardedAction(label, question, work, attributes = {}) {
  const button = html("button", { type: "button", ...attributes }, label);
  let askedAt = -Infinity;
  let reset;
  const forget = () => {
    clearTimeout(reset);
    askedAt = -Infinity;
    button.classList.remove("bad");
    setText(button, label);
  };
  button.addEventListener("click", () => {
    if (button.ariaDisabled === "true") return;
    if (askedAt > 0) {
      forget();
      return work();
    }
    askedAt = performance.now();
    button.ariaDisabled = "true"; // so that a double tap does not answer the question
    setTimeout(() => (button.ariaDisabled = "false"), SECOND_PRESS_MS);
    button.classList.add("bad");
    setText(button, question);
    reset = setTimeout(forget, CONFIRM_MS);
  });
  return button;
}
