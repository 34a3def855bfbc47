// Text only ever enters the page through textContent, so no name or note can become markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A folding section at the foot of the side bar. Returns its body. */
export function addSection(id, title, ...inHeading) {
  const body = element("div");
  const heading = element("summary", {}, element("h2", {}, title, ...inHeading));
  document.querySelector("aside").append(element("section", { id }, element("details", { open: true }, heading, body)));
  return body;
}

export function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Calls `draw` only when `value` differs from the last one given under this name. */
const shown = new Map();
export function whenChanged(name, value, draw) {
  const text = JSON.stringify(value);
  if (shown.get(name) !== text) draw(value);
  shown.set(name, text);
}

export function download(name, content) {
  const text = typeof content === "string" ? content : JSON.stringify(content, null, 2) + "\n";
  const href = URL.createObjectURL(new Blob([text]));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export const count = (n) => n.toLocaleString("en");

export const channelLabel = (about, channel) =>
  about.names[channel] === String(channel) ? String(channel) : `${channel} · ${about.names[channel]}`;

export const channelOptions = (about) =>
  about.names.map((_, channel) => new Option(channelLabel(about, channel), channel));

let refusalTimer;
export function refuse(text) {
  say("refusal", `Not done: ${text}`);
  $("refusal").hidden = false;
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => ($("refusal").hidden = true), 10000);
}
