// The log's latest lines, and the operator's notes.

import { $, element, whenChanged } from "./dom.js";

export class JournalPanel {
  constructor(about, send) {
    $("note").onsubmit = async (event) => {
      event.preventDefault();
      if (await send({ do: "note", text: $("note").elements.text.value })) $("note").reset();
    };
  }

  show({ journal, ended }) {
    $("note").elements.text.disabled = Boolean(ended);
    whenChanged("journal", journal.at(-1)?.[0], () => $("journal").replaceChildren(
      ...journal.toReversed().map(([, time, kind, text]) => element("li", { className: kind }, element("time", {}, time), text))));
  }
}
