// Talks to the server. Addresses are relative, so that it may stand behind a proxy under any path.

import { byId, say } from "../report/dom.js";
import { enable, isEnabled } from "../report/keyboard.js";
import { counted } from "../report/text.js";

const POLL_MS = 1000;
const pause = (ms) => new Promise((wake) => setTimeout(wake, ms));

// An error has the answer's `status`, if there was one.
export async function ask(path, options) {
  const answer = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (answer.status === 204) return null;
  const data = await answer.json().catch(() => null);
  if (answer.ok && data) return data;
  throw Object.assign(new Error(data?.detail ?? `The server answered ${answer.status}.`), { status: answer.status });
}

export const post = (path, body) => ask(path, { method: "POST", body });
export const showTrouble = (error) => say(byId("trouble"), error?.message);

// Runs `work` when the form is sent, and shows beside it whatever goes wrong.
export function onSubmit(form, work) {
  const [button, place] = [form.querySelector("button.main"), form.querySelector(".problem")];
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (!isEnabled(button)) return;
    enable(button, false);
    say(place);
    await work().catch((error) => say(place, error.message));
    enable(button, true);
  };
}

// Repeats `work` while the page is in sight, and rides out a server that is away. It ends if its subject is gone.
export async function keepUp(work) {
  for (let isGone = false; !isGone; await pause(POLL_MS)) {
    try {
      if (!document.hidden) await Promise.all([work(), showHealth()]);
      showTrouble(null);
    } catch (error) {
      showTrouble(error);
      isGone = error.status === 404;
    }
    document.body.classList.add("ready");
  }
}

async function showHealth() {
  const { status, workers, queue_depth: depths } = await ask("health");
  const cores = workers.reduce((sum, worker) => sum + worker.processes, 0);
  const waiting = Object.values(depths).reduce((sum, depth) => sum + depth, 0);
  byId("health").textContent = `Service ${status} · ${counted(cores, "core")} · ${counted(waiting, "job")} waiting`;
}
