// The form that adds a condition to a line, and the conditions that a line has.

import { button, h, number } from "./dom.js";

/**
 * @import { Line } from "./api.js"
 * @import { Condition } from "./marks.js"
 */

/** @type {Record<string, string>} */
const WORDS = {
  "=": "=",
  "<>": "≠",
  "<": "<",
  "<=": "≤",
  ">": ">",
  ">=": "≥",
  CONTAINS: "contains",
  "STARTS WITH": "starts with",
  "ENDS WITH": "ends with",
  "=~": "matches regex",
  present: "is present",
  missing: "is missing",
};

/** @param {string} test */
function needsValue(test) {
  return test !== "present" && test !== "missing";
}

/**
 * @param {Line} line
 * @param {boolean} isTop Nothing above it could lack it.
 */
function tests(line, isTop) {
  const all = Object.keys(WORDS);
  const onValues = line.kind === "nodes" ? [] : all.slice(0, line.types.includes("text") ? 10 : 6);
  return [...onValues, "present", ...(isTop || line.kind === "key" ? [] : ["missing"])];
}

/**
 * @param {Condition[]} conditions
 * @param {(at: number) => void} remove
 */
export function chips(conditions, remove) {
  return conditions.map(({ test, value }, at) => {
    const text = needsValue(test) ? `${WORDS[test]} ${value}` : WORDS[test];
    const attributes = { class: "condition", tabindex: -1, title: "Remove", "aria-label": `Remove the condition ${text}` };
    return button(attributes, () => remove(at), h("span", {}, text), h("b", { "aria-hidden": true }, "×"));
  });
}

/** @param {Line} line */
function facts({ parents, owners, each, range, types }) {
  const share = owners > 1 && `in ${parents === owners ? "all" : `${number(parents)} of`} ${number(owners)}`;
  const several = owners > 1 && each[1] > 1 && `${number(each[0])} to ${number(each[1])} each`;
  return [types.join(", "), share, several, range && `from ${range[0]} to ${range[1]}`].filter(Boolean).join(" · ");
}

/**
 * @param {Line} line
 * @param {boolean} isTop
 * @param {(condition: Condition | null) => void} done
 */
export function form(line, isTop, done) {
  const options = tests(line, isTop).map((test) => h("option", { value: test }, WORDS[test]));
  const test = h("select", { "aria-label": "Test" }, ...options);
  const value = h("input", { "aria-label": "Value", placeholder: "value", spellcheck: "false", autocomplete: "off" });
  const submit = () => done({ test: test.value, value: value.value });
  const sample = (/** @type {string} */ text) => {
    const use = () => {
      value.value = text;
      submit();
    };
    return button({ class: "sample", title: text }, use, text === "" ? "(empty)" : text);
  };
  // A sample that was cut would equal nothing.
  const samples = line.kind === "nodes" ? [] : line.samples.filter((text) => text.length < 200).map(sample);
  const element = h(
    "form",
    { class: "form", "aria-label": "Condition" },
    h("p", { class: "quiet" }, facts(line)),
    h("div", {}, test, value, h("button", { class: "primary" }, "Add"), button({ class: "plain" }, () => done(null), "Close")),
    samples.length > 0 && h("div", { class: "samples" }, ...samples),
  );
  const adjust = () => (value.hidden = !needsValue(test.value));
  adjust();
  test.addEventListener("change", adjust);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  element.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") done(null);
    if (event.key === "Enter" && event.target === test) {
      event.preventDefault();
      if (value.hidden) submit();
      else value.focus();
    }
  });
  return { element, focus: () => (value.hidden ? test : value).focus() };
}
