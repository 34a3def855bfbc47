// The raster and the trace: which moment and channel they show, and why the trace may be blank.

import { $, channelOptions, clock, count, say } from "./dom.js";
import { History } from "./history.js";
import { channelAt, drawRaster, leastHeight } from "./raster.js";
import { drawTrace } from "./trace.js";

export class Plots {
  constructor(about, send) {
    Object.assign(this, { about, send, live: new History(about.rate_hz), frozen: null, choosing: 0 });
    $("recorded").hidden = !about.simulated;
    $("raster").parentNode.style.minHeight = `${leastHeight(about)}px`;
    $("traced").append(...channelOptions(about));
    $("traced").onchange = ({ target }) => this.choose(+target.value);
    $("raster").onclick = ({ offsetY }) => this.choose(channelAt(about, offsetY));
    $("freeze").onclick = () => this.freeze(!this.frozen);
    $("window").onchange = $("scale").onchange = () => this.redraw();
    new ResizeObserver(() => this.redraw()).observe($("raster"));
  }

  async choose(channel) {
    $("traced").value = channel;
    this.redraw();
    this.choosing++;
    await this.send({ do: "trace", channel });
    this.choosing--;
    this.showChoice();
  }

  freeze(on) {
    this.frozen = on && this.live.latest ? this.live.copy() : null;
    $("freeze").ariaPressed = $("span").disabled = Boolean(this.frozen);
    say("freeze", this.frozen ? "Frozen" : "Freeze");
    this.redraw();
  }

  show(state, update) {
    this.live.add(update);
    this.showChoice();
  }

  showChoice() {
    const { traced } = this.live.latest.state;
    if (!this.choosing && +$("traced").value !== traced) $("traced").value = traced;
    this.redraw();
  }

  redraw() {
    if (this.drawing || !this.live.latest) return;
    this.drawing = true;
    requestAnimationFrame(() => {
      this.drawing = false;
      this.draw(this.frozen ?? this.live, +$("traced").value);
    });
  }

  /** Every word beside a plot comes from the same update as the plot. */
  draw(history, chosen) {
    const { state, half_steps } = history.latest, why = this.whyNoTrace(history.latest, chosen);
    drawRaster(this.about, history, chosen);
    drawTrace(this.about, why ? null : history);
    say("no-trace", why);
    say("totals", this.frozen ? `frozen at ${clock(state.frame / this.about.rate_hz, 1)} of run ${state.run}`
      : `${count(state.counts.events)} in this session`);
    say("readback", half_steps && !why ? `the board's last spike here crossed × ${half_steps / 2}` : "");
  }

  whyNoTrace({ trace, state }, chosen) {
    const { names } = this.about;
    if (trace && state.traced === chosen) return "";
    if (this.frozen) return `The picture is frozen${trace ? ` with the trace of ${names[state.traced]}` : ""}. Press Frozen to see ${names[chosen]}.`;
    if (state.running) return `Waiting for the signal of ${names[chosen]}.`;
    if (!state.run) return "Nothing is being recorded yet. Press Run.";
    return `The run has ended, and the board traces a channel only during one.${state.ended ? "" : ` Press Run to see ${names[chosen]}.`}`;
  }
}
