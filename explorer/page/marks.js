// What the user has asked of the lines of the guide: columns and conditions.

/**
 * @import { Line, Step } from "./api.js"
 *
 * @typedef {{test: string, value: string}} Condition
 *
 * @typedef {object} Mark
 * @property {Step[]} path
 * @property {Line["kind"]} kind
 * @property {Step} property
 * @property {string[]} types
 * @property {boolean} several
 * @property {boolean} shown
 * @property {Condition[]} conditions
 *
 * @typedef {object} Place A line, and the path of the level that it stands in.
 * @property {Step[]} level
 * @property {Line} line
 */

/** @param {Place} place */
export function pathOf({ level, line }) {
  return line.kind === "nodes" || line.kind === "values" ? [...level, line.step] : level;
}

/**
 * The same for a line whatever the conditions leave of its values.
 * @param {Place} place
 */
export function keyOf(place) {
  const { level, line } = place;
  return JSON.stringify(pathOf(place) === level ? [level, line.kind, line.step] : pathOf(place));
}

export class Marks {
  /** @type {Map<string, Mark>} */
  #all = new Map();
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  list() {
    return [...this.#all.values()];
  }

  /** @param {Place} place */
  get(place) {
    return this.#all.get(keyOf(place));
  }

  /**
   * Whether a mark lies below this line.
   * @param {Place} place
   */
  hasBelow(place) {
    const [path, own] = [pathOf(place), this.get(place)];
    const isBelow = (/** @type {Mark} */ mark) => mark !== own && path.every((step, at) => mark.path[at] === step);
    return path !== place.level && this.list().some(isBelow);
  }

  /**
   * @param {Place} place
   * @param {(mark: Mark) => void} edit
   */
  edit(place, edit) {
    const { kind, step, types, each } = place.line;
    const fresh = { path: pathOf(place), kind, property: step, types, several: each[1] > 1, shown: false, conditions: [] };
    const mark = this.get(place) ?? fresh;
    edit(mark);
    if (mark.shown || mark.conditions.length > 0) this.#all.set(keyOf(place), mark);
    else this.#all.delete(keyOf(place));
    this.#changed();
  }

  clear() {
    this.#all.clear();
    this.#changed();
  }
}
