// The limit on the stimulated electrode's DC drift, which the board takes at the start of a run.

import { $, say } from "./dom.js";
import { LiveNumber } from "./fields.js";

export class DriftPanel {
  constructor() {
    this.limit = new LiveNumber($("dc-limit"), "the DC limit", () => ({ do: "dc_limit" }));
  }

  show({ dc_limit_mv, running, ended }) {
    this.limit.show(dc_limit_mv);
    $("dc-limit").disabled = running || Boolean(ended);
    say("dc-words", (dc_limit_mv ? "The board disarms if the stimulated electrode drifts this far, as it does under unbalanced pulses."
      : "Off: nothing watches the stimulated electrode for unbalanced pulses.") + (running ? " It can change between runs." : ""));
    $("dc-words").className = dc_limit_mv ? "dim" : "warning";
  }
}
