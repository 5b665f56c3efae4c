// Makes and changes elements. Text enters the page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// With no text, the place is hidden. The same text is not written again, or a screen reader would repeat it.
export function say(place, text = "") {
  if (place.textContent !== text) place.textContent = text;
  place.hidden = !text;
}

// `choices` have a name and a label. The options stay if they can, since new ones would close an open menu.
export function offer(menu, choices, chosen) {
  if (choices.map(({ name }) => name).join() !== [...menu.options].map(({ value }) => value).join()) {
    menu.replaceChildren(...choices.map(({ name, label }) => element("option", { value: name }, label)));
  }
  if (menu.value !== chosen) menu.value = chosen;
}

export const reveal = (target) => target.scrollIntoView({ behavior: "smooth" });
