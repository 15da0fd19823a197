// The calls to the server, and the shapes of what they give.

/**
 * A label by its number, null for none, or "*" for any.
 * @typedef {number | null | "*"} Step
 *
 * @typedef {object} Line
 * @property {"nodes" | "values" | "property" | "arcProperty" | "key"} kind
 * @property {Step} step
 * @property {string} name
 * @property {number} count
 * @property {number} parents How many of the `owners` have it.
 * @property {number} owners
 * @property {[number, number]} each The fewest and the most that a parent has.
 * @property {string[]} types
 * @property {[string, string] | null} range
 * @property {string[]} samples
 * @property {boolean} hasMore
 * @property {string[] | null} leadsTo The labels at the end of a reference.
 * @property {boolean} opens
 *
 * @typedef {{lines: Line[], more: number}} Level
 * @typedef {{cause: string, remedy?: string | null, span?: [number, number] | null}} Problem
 * @typedef {{type: string, text: string, node?: number, labels?: string[], members?: Cell[], more?: number}} Cell
 *
 * @typedef {object} Answer
 * @property {number} answer
 * @property {string[]} columns
 * @property {number} count
 * @property {boolean} isWhole
 * @property {boolean} isObject
 * @property {number} seconds
 * @property {string | null} whyNot
 */

/**
 * Goes with every call: the version of a store, and the answer that nodes belong to.
 * @type {{version?: number, shown?: number}}
 */
export const context = {};

export class Refused extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.cause);
    this.problem = problem;
  }
}

/**
 * The server stops its work when `signal` aborts the call.
 * @param {string} route
 * @param {object} body
 * @param {AbortSignal} [signal]
 */
export async function send(route, body, signal) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ ...context, ...body }), signal };
  const response = await fetch(`api/${route}`, request);
  if (!response.ok) throw new Refused(await response.json());
  return response;
}

/**
 * @param {string} route
 * @param {object} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function call(route, body, signal) {
  const answer = await (await send(route, body, signal)).json();
  signal?.throwIfAborted();
  return answer;
}

/**
 * Null for a call that was aborted.
 * @param {unknown} error
 * @returns {Problem | null}
 */
export function problemOf(error) {
  if (error instanceof Refused) return error.problem;
  if (error instanceof DOMException && error.name === "AbortError") return null;
  return { cause: "the explorer does not answer", remedy: `check that subgrep still runs (${error})` };
}

/** Calls of one kind, of which only the latest matters. */
export class Latest {
  #controller = new AbortController();

  /** Aborts the call before, and gives the signal for the next. */
  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
