// The control that chooses a version of a store.

import { context } from "./api.js";
import { byId } from "./dom.js";

/**
 * @param {{time: string, message: string}[]} commits
 * @param {number} shown The number of commits that the page starts after.
 * @param {() => void} changed
 */
export function startTime(commits, shown, changed) {
  const slider = /** @type {HTMLInputElement} */ (byId("version"));
  const label = () => {
    const commit = commits[slider.valueAsNumber - 1];
    const time = commit ? commit.time.replace("T", " ").replace(/\.\d+/, "").replace("Z", " UTC") : "before the first commit";
    const text = [time, `${slider.value} of ${commits.length}`, commit?.message].filter(Boolean).join(" · ");
    byId("moment").textContent = text;
    slider.setAttribute("aria-valuetext", text);
  };
  Object.assign(slider, { min: String(Math.min(1, shown)), max: String(commits.length), value: String(shown) });
  slider.addEventListener("input", label);
  slider.addEventListener("change", () => {
    context.version = slider.valueAsNumber;
    changed();
  });
  label();
  byId("time").hidden = false;
}
