// SPDX-License-Identifier: MIT
// The page's copy of the daemon's parameter table. Views read and write through it.
import { Socket } from "./socket.js";

/**
 * @typedef {object} Entry
 * @property {string} address
 * @property {"action" | "bool" | "int" | "float" | "choice" | "text" | "vector"} type
 * @property {boolean} readable
 * @property {boolean} writable
 * @property {boolean} momentary
 * @property {number} initial
 * @property {number} [min]
 * @property {number} [max]
 * @property {string[]} choices
 * @property {string} unit
 * @property {string} help
 */

/** @typedef {number | string} Argument */

/**
 * What can be watched beside addresses: the set of entries, `problem`, `bus` and `setup`.
 * @typedef {"table" | "link" | "bus" | "setup"} Topic
 */

const CALM_MS = 200;
const NO_PANEL = "No connection to the panel. Trying again…";
const WRONG_TOKEN = "The token has changed. Open the URL that “livingloop panel” printed.";

export class Looper {
  /** @type {Map<string, Entry>} */
  entries = new Map();
  /** Why nothing can be played, or empty. */
  problem = "Connecting…";
  /** @type {import("./network.js").Bus | null} */
  bus = null;
  /** @type {import("./setup.js").SetupState | null} */
  setup = null;

  /** @type {(text: string) => void} Shows the player why something was refused. */
  tell = () => {};

  /** @type {Map<string, Argument[]>} */
  #values = new Map();
  /** @type {Map<string, Set<() => void>>} */
  #watchers = new Map();
  #socket;

  constructor() {
    this.#socket = new Socket(
      (message) => this.#receive(message),
      (refused) => this.#setProblem(refused ? WRONG_TOKEN : NO_PANEL),
    );
  }

  /** @param {string} address */
  number(address) {
    return Number(this.#values.get(address)?.[0] ?? 0);
  }

  /** @param {string} address */
  numbers(address) {
    return /** @type {number[]} */ (this.#values.get(address) ?? []);
  }

  /** @param {string} address */
  text(address) {
    return String(this.#values.get(address)?.[0] ?? "");
  }

  /** @param {string} address Of a text with one name to a line. */
  lines(address) {
    return this.text(address).split("\n").filter(Boolean);
  }

  /**
   * @template T
   * @param {string} address Of a text that holds JSON.
   * @param {T} fallback
   * @returns {T}
   */
  json(address, fallback) {
    try {
      return JSON.parse(this.text(address));
    } catch {
      return fallback;
    }
  }

  /**
   * @param {string} address
   * @param {Argument[]} values
   */
  set(address, ...values) {
    return this.send({ set: address, values });
  }

  /** @param {object} message */
  send(message) {
    return this.#socket.send(message);
  }

  /**
   * Calls `show` now, and once for each message that changes any of `subjects`.
   * @param {(string | Topic)[]} subjects
   * @param {() => void} show
   * @param {AbortSignal} [signal] Ends the watch.
   */
  watch(subjects, show, signal) {
    for (const subject of subjects) {
      const watchers = this.#watchers.get(subject) ?? new Set();
      this.#watchers.set(subject, watchers.add(show));
      signal?.addEventListener("abort", () => watchers.delete(show));
    }
    show();
  }

  /**
   * @param {{problem: string, table?: Entry[], values?: Record<string, Argument[]>,
   *   bus?: import("./network.js").Bus | null, errors?: string[],
   *   setup?: import("./setup.js").SetupState}} message
   */
  #receive({ problem, table, values = {}, bus, errors = [], setup }) {
    const changed = Object.keys(values);
    if (table) {
      this.entries = new Map(table.map((entry) => [entry.address, entry]));
      changed.unshift("table", ...[...this.#values.keys()].filter((key) => !(key in values)));
      this.#values.clear();
    }
    for (const [address, value] of Object.entries(values)) {
      this.#values.set(address, value);
    }
    if (bus !== undefined) {
      this.bus = bus;
      changed.push("bus");
    }
    if (setup) {
      this.setup = setup;
      changed.push("setup");
    }
    this.#notify(changed);
    this.#setProblem(problem);
    errors.forEach((text) => this.tell(text));
  }

  /** @param {string} problem */
  #setProblem(problem) {
    if (problem !== this.problem) {
      this.problem = problem;
      this.#notify(["link"]);
    }
  }

  /** @param {string[]} subjects */
  #notify(subjects) {
    const due = new Set(subjects.flatMap((subject) => [...(this.#watchers.get(subject) ?? [])]));
    due.forEach((show) => show());
  }
}

/** A looper, for as long as some elements that show it exist. */
export class Scope {
  #end = new AbortController();

  /** @param {Looper} looper */
  constructor(looper) {
    this.looper = looper;
    this.signal = this.#end.signal;
  }

  /**
   * @param {string[]} subjects
   * @param {() => void} show
   */
  watch(subjects, show) {
    this.looper.watch(subjects, show, this.signal);
  }

  /**
   * For restless readings whose display costs a layout, and which nobody could read any faster.
   * @param {string[]} subjects
   * @param {() => void} show
   */
  watchCalmly(subjects, show) {
    let waiting = false;
    show();
    this.watch(subjects, () => {
      if (!waiting) {
        waiting = true;
        // All wake on the same beat, and so share one layout.
        const delay = CALM_MS - (performance.now() % CALM_MS);
        setTimeout(() => {
          waiting = false;
          show();
        }, delay);
      }
    });
  }

  end() {
    this.#end.abort();
  }
}

/**
 * Builds again whenever `basis` gives something new, and only then, so that a control is not
 * replaced under the player's finger.
 * @param {Looper} looper
 * @param {string[]} subjects What `basis` depends on.
 * @param {() => unknown} basis
 * @param {(scope: Scope) => void} build
 * @returns {() => void} Looks at `basis` again, after a change outside `subjects`.
 */
export function rebuildOn(looper, subjects, basis, build) {
  let built = "";
  let scope = new Scope(looper);
  const refresh = () => {
    const wanted = JSON.stringify(basis());
    if (wanted !== built) {
      built = wanted;
      scope.end();
      scope = new Scope(looper);
      build(scope);
    }
  };
  looper.watch(subjects, refresh);
  return refresh;
}
