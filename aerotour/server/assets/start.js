// The address tells which of the two views this is. Only a search needs Plotly, which is large.

import { address } from "../report/address.js";
import { index, unpack } from "../report/data.js";
import { byId, element } from "../report/dom.js";
import { keepUp, showTrouble } from "./asking.js";
import { showHome } from "./home.js";
import { Watch } from "./watch.js";

async function showSearch(id) {
  byId("back").hidden = false;
  if (!/^\d+$/.test(id)) throw new Error(`There is no search ${id}.`);
  await new Promise((onload, fail) => {
    const onerror = () => fail(new Error("The server does not answer. Reload the page to try again."));
    document.head.append(element("script", { src: "page/plotly.js", onload, onerror }));
  });
  const watch = new Watch(Number(id));
  await keepUp(() => watch.keepUp());
}

const url = new URL(document.URL);
if (url.username || url.password) {
  // The browser remembers the token, which must not be passed on with the address.
  location.replace(Object.assign(url, { username: "", password: "" }));
} else {
  Object.assign(index, await unpack("index"));
  await (address.get("search") ? showSearch(address.get("search")) : showHome()).catch(showTrouble);
  document.body.classList.add("ready");
}
