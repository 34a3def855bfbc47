// The impedance test: its button, its results, and its warning where arming is confirmed.

import { $, addSection, download, element, whenChanged } from "./dom.js";

const LEAST_OHMS = 1e3, DECADES = 4;

export class ImpedancePanel {
  constructor(about, send) {
    this.about = about;
    this.save = element("button", { id: "impedance-save", className: "link", hidden: true }, "Save CSV");
    this.button = element("button", { id: "impedance-measure", onclick: () => send({ do: "impedance" }) });
    this.status = element("span", { className: "dim" });
    this.warnings = [0, 1].map(() => element("p", { className: "compliance", role: "alert" }));
    this.table = element("table", { className: "figures" });
    addSection("impedance", "Impedance", this.save).append(
      element("div", { className: "buttons" }, this.button, this.status), this.warnings[0], this.table);
    $("confirm").querySelector(".buttons").before(this.warnings[1]);
  }

  show({ impedance: { tests, rows, csv, done, warning }, running, armed, ended }) {
    const testing = done !== null;
    this.button.disabled = armed || testing || Boolean(ended);
    this.save.hidden = !tests;
    this.save.onclick = () => download("impedance.csv", csv);
    const label = running ? "Measure between runs" : "Measure";
    const status = testing ? `${Math.round(100 * done)}%` : armed ? "not while armed"
      : running ? "ends this run, and starts the next" : tests ? "" : "not measured yet";
    whenChanged("impedance words", [label, status, warning], () => {
      this.button.textContent = label;
      this.status.textContent = status;
      for (const each of this.warnings) Object.assign(each, { textContent: warning ?? "", hidden: !warning });
    });
    whenChanged("impedance rows", tests, () => this.table.replaceChildren(...tests ? this.lines(rows) : []));
  }

  lines(rows) {
    const line = (tag, cells, className = "") => element("tr", { className }, ...cells.map((cell) => element(tag, {}, cell)));
    const heading = [this.about.simulated ? "Model electrode" : "Electrode", "log scale", "At 1 kHz", "Phase"];
    return [line("th", heading), ...rows.map(({ name, ohms, magnitude, degrees, remark }) => {
      const bar = element("div", { className: "bar" });
      const share = Math.log10(Math.max(ohms, LEAST_OHMS) / LEAST_OHMS) / DECADES;
      bar.style.width = `${100 * Math.min(Math.max(share, 0.02), 1)}%`;
      return line("td", [name, bar, magnitude, remark || `${Math.round(degrees)}°`], remark && "bad");
    })];
  }
}
