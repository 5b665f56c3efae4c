// The reader's choices live in the address and nowhere else. A control changes the address, and the page is then drawn
// from it. So reload, Back and a shared link all give what was on the screen. What is left out has its default.

// The fragment is never sent to a server, so it can hold long texts. It ends in tour-ID.
const IN_FRAGMENT = ["file", "keys", "tour"];
const RETRY_MS = 1000;

const listeners = [];
let [state, retry] = [read(), null];

function read() {
  return new URLSearchParams(`${location.search}&${location.hash.slice(1).replace(/(^|&)tour-/, "$1tour=")}`);
}

function written() {
  const [url, pairs] = [new URL(location.href), [...state]];
  url.search = new URLSearchParams(pairs.filter(([name]) => !IN_FRAGMENT.includes(name)));
  const fragment = new URLSearchParams(IN_FRAGMENT.flatMap((wanted) => pairs.filter(([name]) => name === wanted)));
  url.hash = `${fragment}`.replace(/(^|&)tour=/, "$1tour-");
  return url.href;
}

// Browsers ration these changes, and a held key can use the ration up. Some then throw, and some do nothing.
function write(method) {
  clearTimeout(retry);
  const wanted = written();
  try {
    if (wanted !== location.href) history[method](null, "", wanted);
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
  }
  if (wanted !== location.href) retry = setTimeout(write, RETRY_MS, method);
}

// Each change is a value, a list of values, or null for the default.
function change(changes, method) {
  for (const [name, values] of Object.entries(changes)) {
    state.delete(name);
    for (const value of [values ?? []].flat()) state.append(name, value);
  }
  write(method);
  return Promise.all(listeners.map((listener) => listener()));
}

addEventListener("popstate", () => {
  clearTimeout(retry);
  state = read();
  listeners.forEach((listener) => listener());
});

export const address = {
  get: (name) => state.get(name),
  getAll: (name) => state.getAll(name),
  go: (changes) => change(changes, "pushState"), // a step that Back undoes
  amend: (changes) => change(changes, "replaceState"), // for typing, which would flood the history
  follow: (listener) => listeners.push(listener),
};
