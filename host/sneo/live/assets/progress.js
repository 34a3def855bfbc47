// How far the experiment has come: the dose against its budget, and the block with its time left.

import { $, clock, count, element, say, whenChanged } from "./dom.js";

const modeInWords = (mode) => ({ closed_loop: "closed loop", poisson: "Poisson" })[mode] ?? mode;

export class ProgressPanel {
  show(state) {
    this.showDose(state.protocol.budget, state.dose);
    const blocks = state.protocol.blocks ?? [];
    $("progress").hidden = !blocks.length;
    if (blocks.length) this.showBlocks(blocks, state);
  }

  showDose(budget, { in_window, in_run }) {
    $("dose-used").hidden = !budget;
    $("dose").className = budget ? "" : "warning";
    if (!budget) return say("dose-text", "No dose budget");
    const { pulses, window_s, total } = budget;
    $("dose-used").value = Math.max(in_window / pulses, total ? in_run / total : 0);
    say("dose-text", `Dose: ${count(in_window)} of ${count(pulses)} in ${count(window_s)} s`
      + (total ? `, ${count(in_run)} of ${count(total)} in the run` : ""));
  }

  showBlocks(blocks, { block, blocks_done }) {
    whenChanged("timeline", blocks, () => $("timeline").replaceChildren(...blocks.map(({ name, mode, seconds, sham }) => {
      const span = element("span", { title: `${name}: ${modeInWords(mode)}${sham ? ", sham" : ""}, ${clock(seconds)}` }, name);
      span.style.flexGrow = 1000 * seconds;
      return span;
    })));
    [...$("timeline").children].forEach((span, index) => {
      const isNow = index === block?.index;
      const done = isNow ? 1 - block.left_s / block.seconds : +(blocks_done || index < block?.index);
      span.style.setProperty("--done", `${(100 * done).toFixed(1)}%`);
      span.classList.toggle("now", isNow);
    });
    const whole = blocks.reduce((sum, { seconds }) => sum + seconds, 0);
    say("block", block ? `${clock(Math.ceil(block.left_s))} left in block ${block.index + 1} of ${block.of}: ${block.name} (${modeInWords(block.mode)})`
      : blocks_done ? "The blocks have ended" : `The blocks begin at arming, and take ${clock(whole)}`);
  }
}
