// The query as text. A mirror behind the text area shows its colours and underlines.

import { Latest, call, problemOf } from "./api.js";
import { byId, fill, h } from "./dom.js";

/** @import { Problem } from "./api.js" */

const KEYWORDS =
  "AND AS ASC BY CALL CASE CONSTRUCT CONTAINS COUNT DESC DIFFERENT DISTINCT EDGES ELEMENTS ELSE END ENDS EXISTS " +
  "EXPLAIN FOCUS IN IS LIMIT MATCH NODES NOT NULL OPTIONAL OR ORDER PROFILE REPEATABLE RETURN SCHEMA SKIP STARTS " +
  "THEN UNION UNWIND WHEN WHERE WITH";
const TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[^]*?\*/)`,
    String.raw`(?<text>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")`,
    "(?<label>:\\w+|:?`[^`]*`)",
    String.raw`(?<keyword>(?<!\.)\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`,
    String.raw`(?<integer>\b\d+(?:\.\d+)?\b)`,
  ].join("|"),
  "gi",
);
/** The milliseconds after a key until the text is checked. */
const PAUSE = 350;

export class Editor {
  #area = /** @type {HTMLTextAreaElement} */ (byId("text"));
  #checking = new Latest();
  #timer = 0;
  /** The text that the marks last wrote. */
  #written = "";
  #saved = "";

  constructor() {
    this.#area.addEventListener("input", () => this.#changed(PAUSE));
    byId("restore").addEventListener("click", () => {
      this.#area.value = this.#saved;
      byId("restore").hidden = true;
      this.#changed(0);
      this.#area.focus();
    });
    this.#changed(0);
  }

  get text() {
    return this.#area.value;
  }

  /**
   * Replaces the text with that of the marks. What the user wrote can be brought back.
   * @param {string} text
   */
  write(text) {
    if (this.#isEdited()) [this.#saved, byId("restore").hidden] = [this.text, false];
    this.#area.value = text;
    this.#written = this.text;
    this.#changed(0);
  }

  #isEdited() {
    return this.text !== this.#written && this.text.trim() !== "";
  }

  /** @param {number} pause */
  #changed(pause) {
    byId("query-status").textContent = this.#isEdited() && this.#written ? "edited: the counts follow the marks" : "";
    this.show([], "error");
    if (this.text.trim() !== "") this.#timer = setTimeout(() => this.#check(), pause);
  }

  async #check() {
    try {
      this.show(await call("check", { query: this.text }, this.#checking.next()), "warning");
    } catch (error) {
      const problem = problemOf(error);
      if (problem) this.show([problem], "error");
    }
  }

  /**
   * @param {Problem[]} problems
   * @param {"error" | "warning"} severity
   */
  show(problems, severity) {
    clearTimeout(this.#timer);
    this.#checking.next();
    this.#area.setAttribute("aria-invalid", String(severity === "error" && problems.length > 0));
    const line = (/** @type {Problem} */ { cause, remedy }) =>
      h("p", { class: severity }, h("b", {}, cause), remedy && h("span", {}, remedy));
    fill(byId("problems"), ...problems.map(line));

    // The space gives an error at the end a place, and a last empty line its height.
    const text = `${this.text} `;
    const classes = Array.from({ length: text.length }, () => "");
    for (const match of text.matchAll(TOKEN)) {
      const kind = Object.entries(match.groups ?? {}).find(([, own]) => own !== undefined)?.[0] ?? "";
      classes.fill(kind, match.index, match.index + match[0].length);
    }
    for (const [start, end] of problems.flatMap(({ span }) => (span ? [span] : []))) {
      const from = Math.min(start, this.text.trimEnd().length);
      for (let at = from; at < Math.min(Math.max(end, from + 1), text.length); at++) classes[at] += ` ${severity}`;
    }
    const pieces = document.createDocumentFragment();
    for (let [start, end] = [0, 1]; end <= text.length; end++) {
      if (classes[end] === classes[start]) continue;
      pieces.append(h("span", { class: classes[start] || null }, text.slice(start, end)));
      start = end;
    }
    fill(byId("mirror"), pieces);
  }
}
