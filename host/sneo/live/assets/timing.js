// The form's control conditions: one schedule, or a list of blocks.

import { $ } from "./dom.js";
import { fillFields, readFields } from "./fields.js";

const copyOf = (template) => $(template).content.cloneNode(true);

function showOnlyFor(mode, part) {
  for (const label of part.querySelectorAll("[data-modes]")) label.hidden = !label.dataset.modes.split(" ").includes(mode);
}

export class TimingForm {
  /** `changed` is called for a change that no field reports. */
  constructor(choice, changed) {
    this.choice = choice;
    $("schedule").append(copyOf("timing-fields"));
    $("add-block").onclick = () => {
      this.addBlock({ name: `block ${$("blocks").children.length + 1}`, seconds: 60, mode: "rest" });
      changed();
    };
    $("blocks").onclick = ({ target }) => {
      const item = target.closest("li");
      if (target.dataset.act === "remove") item.remove();
      else if (target.dataset.act === "raise") item.previousElementSibling?.before(item);
      else return;
      changed();
    };
  }

  addBlock(block) {
    const item = copyOf("block-fields").firstElementChild;
    item.querySelector("[name=gate]").parentNode.before(copyOf("timing-fields"));
    item.querySelector("[name=log]").placeholder = "empty for an earlier block of this run";
    fillFields(block, item);
    $("blocks").append(item);
  }

  /** Shows the fields that the chosen modes have. */
  arrange() {
    const { value } = this.choice;
    showOnlyFor(value, $("schedule"));
    $("blocks").hidden = $("add-block").hidden = value !== "blocks";
    [...$("blocks").children].forEach((item, index) => {
      item.querySelector("h3 span").textContent = `Block ${index + 1}`;
      showOnlyFor(item.querySelector("[name=mode]").value, item);
    });
  }

  read() {
    const mode = this.choice.value;
    if (mode === "blocks") return { blocks: [...$("blocks").children].map((item) => readFields(item)) };
    return mode ? { schedule: { mode, ...readFields($("schedule")) } } : {};
  }

  fill({ schedule, blocks }) {
    this.choice.value = blocks?.length ? "blocks" : schedule?.mode ?? "";
    fillFields(schedule, $("schedule"));
    $("blocks").replaceChildren();
    for (const block of blocks ?? []) this.addBlock(block);
  }
}
