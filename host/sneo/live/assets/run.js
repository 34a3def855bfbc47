// The rig's name, the Run button and the clock.

import { $, clock, say } from "./dom.js";

const PAUSE_MS = 1000;

export class RunPanel {
  constructor(about, send) {
    this.about = about;
    this.changedAt = -Infinity;
    say("kind", about.simulated ? "simulated board" : about.module ?? "board");
    say("source", `${about.names.length} ch, ${about.rate_hz / 1000} kHz · ${about.source.split("/").at(-1)}`);
    $("source").title = about.source;
    say("udp", (about.udp ? `UDP to ${about.udp}` : "UDP off") + (about.udp_stim ? `, commands on ${about.udp_stim}` : ""));
    $("run").onclick = () => send({ do: this.running ? "stop" : "start" });
  }

  show({ running, run, ended, frame, first_frame, behind_s }) {
    const { rate_hz, n_frames, loop, asleep_frames } = this.about;
    // A press that was meant for the button's old meaning must not get its new one.
    if (running !== (this.running ?? running)) this.changedAt = performance.now();
    this.running = running;
    say("run", running ? "End run" : "Run");
    $("run").disabled = Boolean(ended) || performance.now() - this.changedAt < PAUSE_MS;

    const late = behind_s > 0.1 && `${behind_s.toFixed(1)} s behind`;
    const learning = (frame - first_frame) >>> 0 < asleep_frames && "learning thresholds";
    say("time", clock(frame / rate_hz, 1) + (n_frames && !loop ? ` / ${clock(n_frames / rate_hz, 1)}` : ""));
    say("pace", !running ? "stopped" : ended ? "unknown" : late || learning || `run ${run}${loop ? ", in a loop" : ""}`);
    $("pace").classList.toggle("late", running && Boolean(late || learning));
  }
}
