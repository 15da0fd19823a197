// Running a query, and its answer as a table, a picture or a file.

import { Latest, call, context, problemOf, send } from "./api.js";
import { button, byId, counted, fill, h, number } from "./dom.js";
import { closeNode, show } from "./node.js";

/** @import { Answer, Cell, Problem } from "./api.js" */

/** The rows on a page of each view. */
const PAGES = { table: 50, picture: 8 };
const WELCOME = "Tick a line in the structure to make it a column. Its funnel adds a condition.";

/**
 * @param {Blob} blob
 * @param {string} name
 */
function save(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export class Results {
  #running = new Latest();
  #paging = new Latest();
  /** @type {(Answer & {query: string}) | null} */
  #answer = null;
  /** @type {keyof typeof PAGES} */
  #view = "table";
  #offset = 0;
  #failed;

  /** @param {(problem: Problem, query: string) => void} failed */
  constructor(failed) {
    this.#failed = failed;
    for (const view of /** @type {const} */ (["table", "picture"])) {
      const tab = byId(`${view}-tab`);
      tab.addEventListener("click", () => this.#turn(view, this.#offset));
      tab.addEventListener("keydown", ({ key }) => {
        if (key !== "ArrowLeft" && key !== "ArrowRight") return;
        this.#turn(view === "table" ? "picture" : "table", this.#offset);
        byId(`${this.#view}-tab`).focus();
      });
    }
    byId("previous").addEventListener("click", () => this.#step(-1));
    byId("next").addEventListener("click", () => this.#step(1));
    this.#reset(WELCOME);
  }

  /** @param {string} query */
  async run(query) {
    if (query.trim() === "") return this.#reset(WELCOME);
    await this.#work(query, "Running…", async (signal) => {
      /** @type {Answer} */
      const answer = await call("run", { query }, signal);
      // Each version of a store numbers its nodes anew.
      if (!byId("time").hidden) closeNode();
      if (!answer.isObject) context.shown = answer.answer;
      this.#answer = { ...answer, query };
      await this.#turn(this.#view, 0);
    });
  }

  /** False if nothing was running. */
  cancel() {
    const wasRunning = !byId("cancel").hidden;
    if (wasRunning) this.#reset("Cancelled.");
    return wasRunning;
  }

  /**
   * @param {string} query
   * @param {string} status
   * @param {(signal: AbortSignal) => Promise<void>} work
   */
  async #work(query, status, work) {
    const signal = this.#running.next();
    this.#setBusy(true);
    byId("summary").textContent = status;
    try {
      await work(signal);
      if (!signal.aborted) this.#setBusy(false);
    } catch (error) {
      const problem = problemOf(error);
      if (!problem) return;
      this.#reset("There is no answer.");
      this.#failed(problem, query);
    }
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    if (!isBusy && document.activeElement === byId("cancel")) byId("run").focus();
    byId("cancel").hidden = !isBusy;
    byId("answer").setAttribute("aria-busy", String(isBusy));
    if (!isBusy) this.#summarise();
  }

  /** @param {string} note */
  #reset(note) {
    this.#running.next();
    this.#answer = null;
    this.#setBusy(false);
    this.#turn(this.#view, 0);
    fill(byId("view"), h("p", { class: "note" }, note));
  }

  #summarise() {
    const { count = 0, isWhole = true, isObject = false, seconds = 0 } = this.#answer ?? {};
    const size = counted(count, isObject ? "element" : "row");
    const time = seconds < 1 ? `${(1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0)} ms` : `${seconds.toFixed(1)} s`;
    byId("summary").textContent = this.#answer ? `${isWhole ? size : `the first ${size} of more`} in ${time}` : "";
  }

  /** @param {number} pages */
  #step(pages) {
    const offset = this.#offset + pages * PAGES[this.#view];
    if (offset >= 0 && offset < (this.#answer?.count ?? 0)) this.#turn(this.#view, offset);
  }

  /**
   * @param {keyof typeof PAGES} view
   * @param {number} row One that the page is to hold.
   */
  async #turn(view, row) {
    const [answer, limit, signal] = [this.#answer, PAGES[view], this.#paging.next()];
    const [offset, count] = [row - (row % limit), answer?.count ?? 0];
    [this.#view, this.#offset] = [view, offset];
    for (const own of Object.keys(PAGES)) {
      byId(`${own}-tab`).setAttribute("aria-selected", String(own === view));
      byId(`${own}-tab`).tabIndex = own === view ? 0 : -1;
    }
    byId("view").setAttribute("aria-labelledby", `${view}-tab`);
    byId("pager").hidden = count <= limit || (view === "picture" && Boolean(answer?.isObject));
    byId("page").textContent = `${number(offset + 1)}–${number(Math.min(offset + limit, count))}`;
    byId("previous").setAttribute("aria-disabled", String(offset === 0));
    byId("next").setAttribute("aria-disabled", String(offset + limit >= count));
    byId("view").removeAttribute("aria-busy");
    fill(byId("downloads"));
    if (!answer) return;
    if (count === 0) return fill(byId("view"), h("p", { class: "note" }, "No rows."), answer.whyNot && h("pre", { class: "why" }, answer.whyNot));
    try {
      byId("view").setAttribute("aria-busy", "true");
      const page = { answer: answer.answer, offset, limit };
      if (view === "table") this.#table(answer, offset, await call("rows", page, signal));
      else this.#picture(await (await send("picture", page, signal)).blob());
      byId("view").scrollTo(0, 0);
    } catch (error) {
      const problem = problemOf(error);
      if (problem) fill(byId("view"), h("p", { class: "note" }, problem.cause));
    }
    if (!signal.aborted) byId("view").removeAttribute("aria-busy");
  }

  /**
   * @param {Answer & {query: string}} answer
   * @param {number} offset
   * @param {Cell[][]} rows
   */
  #table({ columns, isObject, query }, offset, rows) {
    const isNumber = (/** @type {Cell} */ { type }) => type === "integer" || type === "float";
    const aligns = columns.map((_, at) => rows.some((row) => isNumber(row[at])) && rows.every((row) => isNumber(row[at]) || row[at].type === "null") && "number");
    const head = h("tr", {}, h("td"), ...columns.map((name, at) => h("th", { scope: "col", class: aligns[at] }, name)));
    // A label that the column's name repeats says nothing.
    const plain = (/** @type {Cell} */ cell, /** @type {number} */ at) =>
      cell.labels?.join() === columns[at].replace(/\d+$/, "") ? { ...cell, labels: [] } : cell;
    const line = (/** @type {Cell[]} */ row, /** @type {number} */ at) =>
      h("tr", {}, h("th", { scope: "row" }, number(offset + at + 1)), ...row.map((cell, at) => h("td", { class: aligns[at] }, show(plain(cell, at)))));
    fill(byId("view"), h("table", {}, h("thead", {}, head), h("tbody", {}, ...rows.map(line))));

    const download = (/** @type {string} */ format) =>
      this.#work(query, "Writing the file…", async (signal) => {
        save(await (await send("download", { query, format }, signal)).blob(), `answer.${format}`);
      });
    this.#offer(["csv", isObject ? "json" : "jsonl"], download);
  }

  /**
   * As an image, the picture can run nothing.
   * @param {Blob} svg
   */
  #picture(svg) {
    const image = h("img", { src: URL.createObjectURL(svg), alt: "The nodes of these rows among their neighbours" });
    image.addEventListener("load", () => URL.revokeObjectURL(image.src));
    const zoom = button({ class: "picture", title: "Switch between fitted and full size" }, () => zoom.classList.toggle("full"), image);
    fill(byId("view"), zoom);
    this.#offer(["svg"], () => save(svg, "answer.svg"));
  }

  /**
   * @param {string[]} formats
   * @param {(format: string) => void} download
   */
  #offer(formats, download) {
    const offer = (/** @type {string} */ format) =>
      button({ class: "plain", "aria-label": `Download as ${format.toUpperCase()}` }, () => download(format), `↓ ${format.toUpperCase()}`);
    fill(byId("downloads"), ...formats.map(offer));
  }
}
