// What was not done. Each stays until it is dismissed, or until the same thing is done after all.

import { $, element } from "./dom.js";

const lines = new Map();

export function showRefusal(topic, text) {
  const dismiss = element("button", { onclick: () => withdrawRefusal(topic) }, "Dismiss");
  lines.get(topic)?.remove();
  lines.set(topic, element("p", {}, element("span", {}, `Not done: ${text}`), dismiss));
  $("refusal").prepend(lines.get(topic));
  $("refusal").hidden = false;
}

export function withdrawRefusal(topic) {
  lines.get(topic)?.remove();
  lines.delete(topic);
  $("refusal").hidden = !lines.size;
}
