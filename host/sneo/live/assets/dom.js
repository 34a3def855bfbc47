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

/** As m:ss, or as h:mm:ss from an hour. The seconds are cut to `decimals`, never rounded up. */
export function clock(seconds, decimals = 0) {
  const scale = 10 ** decimals, two = (n) => String(n).padStart(2, "0");
  const ticks = Math.floor(seconds * scale + 1e-6), whole = Math.floor(ticks / scale), minutes = Math.floor(whole / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${start}:${two(whole % 60)}${decimals ? `.${String(ticks % scale).padStart(decimals, "0")}` : ""}`;
}

export const channelOptions = (about) => about.names.map((name, channel) => new Option(name, channel));

/** A double click, or a held Enter, is one press: the second might meet another meaning. */
export function pressOnlyOnce() {
  const isGuarded = ({ target }) => target.closest?.("button:not(#stop)");
  const drop = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", (event) => event.detail > 1 && isGuarded(event) && drop(event), true);
  addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && drop(event), true);
}
