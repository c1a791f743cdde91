// Follows the monitor's state, and decides when it has been lost.
//
// A state is valid until LIMIT_MS after the monitor's loop made it. A closed
// port, a silent network and a stuck loop all end the same way: no newer state comes in time.

import { getPromptly, Refused, sleep } from "./api.js";
import { canSound } from "./sound.js";

// A background tab's timers may run a second late, which still keeps this under five seconds.
const LIMIT_MS = 4000;
const RETRY_MS = 500;
const WAIT_SECONDS = 0.25;

// Polls the state. `report` gets {state, lost, secondsLeft}. `state` is the last one heard, or null. `lost` is
// null, "unreachable", "stuck" or "refused". `secondsLeft` is how long the state stays good.
export function follow(report) {
  let state = null;
  let trouble = "unreachable";
  let madeAt = now();
  let timer;

  function check() {
    const left = LIMIT_MS - since(madeAt);
    clearTimeout(timer);
    if (left > 0) timer = setTimeout(check, left + 1);
    report({ state, lost: left > 0 ? null : trouble, secondsLeft: left / 1000 });
  }

  async function poll() {
    for (;;) {
      const asked = now();
      try {
        state = await getPromptly(`state?wait=${WAIT_SECONDS}&sound=${canSound() ? "on" : "off"}`);
        // Counted from the question, so an answer that was slow on its way is not taken as fresh.
        madeAt = asked.map((time) => time - state.age * 1000);
        trouble = state.age * 1000 > LIMIT_MS / 2 ? "stuck" : "unreachable";
      } catch (error) {
        trouble = error instanceof Refused ? "refused" : "unreachable";
        await sleep(RETRY_MS);
      }
      check();
    }
  }

  document.addEventListener("visibilitychange", check);
  check();
  poll();
}

// Two clocks: the first may stand still while a phone sleeps, and the second may be set back.
const now = () => [performance.now(), Date.now()];
const since = (then) => Math.max(...now().map((time, clock) => time - then[clock]));
