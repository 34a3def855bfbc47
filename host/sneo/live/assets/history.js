// The run's recent events and stimuli, as the page has been told them. Times are 32-bit frames,
// which wrap.

const KEPT = 1 << 20;
const KEPT_S = 120;

const unpack = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

export const age = (now, time) => (now - time) | 0;

export class History {
  constructor(rate_hz) {
    Object.assign(this, { rate_hz, times: new Uint32Array(KEPT), channels: new Uint8Array(KEPT) });
  }

  add(update) {
    const { run, frame } = update.state;
    if (run !== this.latest?.state.run) Object.assign(this, { total: 0, stimuli: [], gaps: [] });
    else if (update.gap) this.gaps.push([this.latest.state.frame, frame]);
    const channels = unpack(update.channels);
    new Uint32Array(unpack(update.times).buffer).forEach((time, i) => {
      this.times[this.total % KEPT] = time;
      this.channels[this.total++ % KEPT] = channels[i];
    });
    const recent = (time) => age(frame, time) < KEPT_S * this.rate_hz;
    this.stimuli = this.stimuli.concat(update.stimuli).filter(([time]) => recent(time));
    this.gaps = this.gaps.filter(([, end]) => recent(end));
    this.latest = update;
  }

  /** One that nothing later can change. */
  copy() {
    return Object.assign(Object.create(History.prototype), structuredClone({ ...this }));
  }

  /** Visits the events of the `span` frames before `now`. They are stored almost in order. */
  each(now, span, visit) {
    for (let i = this.total - 1; i >= Math.max(this.total - KEPT, 0); i--) {
      const old = age(now, this.times[i % KEPT]);
      if (old > span + 1024) break;
      if (old >= 0 && old < span) visit(old, this.channels[i % KEPT]);
    }
  }
}
