// Joins the parts: marks in the tree write the query, and the query gives the answer.

import { Latest, call, problemOf } from "./api.js";
import { byId, counted } from "./dom.js";
import { Editor } from "./editor.js";
import { Marks } from "./marks.js";
import { closeNode } from "./node.js";
import { Results } from "./results.js";
import { startTime } from "./time.js";
import { Tree } from "./tree.js";

const composing = new Latest();
const describing = new Latest();
const editor = new Editor();
const marks = new Marks(follow);
const tree = new Tree(marks);
const results = new Results((problem, query) => {
  // A place in an older text would underline the wrong words.
  editor.show([query === editor.text ? problem : { ...problem, span: null }], "error");
});

async function follow() {
  byId("clear").hidden = marks.list().length === 0;
  tree.refresh();
  try {
    editor.write((await call("compose", { marks: marks.list() }, composing.next())).query);
    await results.run(editor.text);
  } catch (error) {
    const problem = problemOf(error);
    if (problem) editor.show([problem], "error");
  }
}

/** @param {boolean} isDark */
function paint(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  byId("theme").textContent = isDark ? "Light" : "Dark";
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
paint(prefersDark.matches);
prefersDark.addEventListener("change", ({ matches }) => paint(matches));
byId("theme").addEventListener("click", () => paint(document.documentElement.dataset.theme !== "dark"));
byId("clear").addEventListener("click", () => marks.clear());
byId("run").addEventListener("click", () => results.run(editor.text));
byId("cancel").addEventListener("click", () => results.cancel());
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !results.cancel()) closeNode();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    results.run(editor.text);
  }
});

async function describe() {
  /** @type {{names: string[], nodes: number, arcs: number, commits: {time: string, message: string}[], version: number}} */
  const about = await call("about", {}, describing.next());
  document.title = `${about.names.join(", ")} – subgrep`;
  byId("names").textContent = about.names.join(", ");
  byId("size").textContent = `${counted(about.nodes, "node")} · ${counted(about.arcs, "arc")}`;
  return about;
}

function travel() {
  describe().catch(problemOf);
  tree.reload();
  if (editor.text.trim()) results.run(editor.text);
}

tree.start();
const { commits, version } = await describe();
if (commits.length > 0) startTime(commits, version, travel);
