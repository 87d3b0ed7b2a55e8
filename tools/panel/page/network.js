// SPDX-License-Identifier: MIT
// The devices and connections that the panel's mapping manager knows, and what is selected.

/**
 * @typedef {object} Signal
 * @property {string} name In full, with its device's.
 * @property {boolean} input
 * @property {boolean} output
 * @property {string} type
 * @property {number} length
 * @property {number} [min]
 * @property {number} [max]
 * @property {string} [units]
 */

/**
 * @typedef {object} Device
 * @property {string} name
 * @property {string} protocol
 * @property {string} host
 * @property {number} port
 * @property {boolean} router
 * @property {Signal[]} signals
 */

/**
 * @typedef {object} Connection
 * @property {string} source A signal's name, or a pattern.
 * @property {string} destination
 * @property {string} [router]
 * @property {string} owner Only those of "network" can be changed here.
 * @property {"bypass" | "linear" | "expression"} scaling
 * @property {string} [expression]
 * @property {boolean} calibrating
 * @property {number[]} [source_range]
 * @property {number[]} [destination_range]
 * @property {number[]} [clip_range]
 * @property {string} clipping
 * @property {string} combine
 * @property {string} mode
 * @property {number} rate
 * @property {boolean} muted
 */

/** @typedef {{interface: string, devices: Device[], connections: Connection[]}} Bus */

export const COMBINES = ["latest", "sum", "mean", "product", "min", "max"];

/** A daemon's name when it is off the bus. */
const LONE_NAME = "/livingloop/1";

/**
 * A test for the names that an OSC address pattern may match. It errs towards yes within one
 * part of an address, and its time cannot blow up, whatever the network sends.
 * @param {string} pattern
 * @returns {(name: string) => boolean}
 */
export function matcher(pattern) {
  if (!/[*?[{]/.test(pattern)) {
    return (name) => name === pattern;
  }
  /** @param {string} part @param {string} word */
  const fits = (part, word) => {
    if (/^\{.*\}$/.test(part)) {
      return part.slice(1, -1).split(",").includes(word);
    }
    const range = /^\[(\w)-(\w)\]$/.exec(part);
    if (range) {
      return word.length === 1 && word >= range[1] && word <= range[2];
    }
    const fixed = part.split(/[*?[{]/)[0];
    return fixed === part ? word === part : word.startsWith(fixed);
  };
  const parts = pattern.split("/");
  return (name) => {
    const words = name.split("/");
    return words.length === parts.length && parts.every((part, i) => fits(part, words[i]));
  };
}

/** @param {{source: string, destination: string, owner: string, mode?: string}} connection */
export function keyOf({ source, destination, owner, mode }) {
  return JSON.stringify([source, destination, owner, owner === "network" ? "" : mode]);
}

export class Network {
  /** What is selected: names on each side, and keys of connections. */
  chosen = {
    /** @type {Set<string>} */ output: new Set(),
    /** @type {Set<string>} */ input: new Set(),
    /** @type {Set<string>} */ connection: new Set(),
  };
  /** @type {(() => void)[]} */
  #watchers = [];

  /** @param {import("./looper.js").Looper} looper */
  constructor(looper) {
    this.looper = looper;
    looper.watch(["bus", "table", "/status/network/name"], () => this.changed());
  }

  get devices() {
    return (this.looper.bus?.devices ?? []).filter((device) => !device.router);
  }

  get connections() {
    return this.looper.bus?.connections ?? [];
  }

  get chosenConnections() {
    return this.connections.filter((each) => this.chosen.connection.has(keyOf(each)));
  }

  /** The name of the daemon that this panel shows. */
  get ownName() {
    return (
      this.looper.text("/status/network/name") || (this.looper.bus?.interface ? "" : LONE_NAME)
    );
  }

  /**
   * The address in the daemon's table, or empty for another device's signal.
   * @param {string} name
   */
  addressOf(name) {
    const own = this.ownName;
    return own && name.startsWith(`${own}/`) ? name.slice(own.length) : "";
  }

  /** @param {string} name */
  signal(name) {
    return this.devices.flatMap((device) => device.signals).find((each) => each.name === name);
  }

  /**
   * The name of an end whose device or effect is not there now, or empty.
   * @param {Connection} connection
   */
  absentEnd({ source, destination }) {
    /** @param {string} name */
    const isThere = (name) =>
      /[*?[{]/.test(name) ||
      (this.addressOf(name)
        ? this.looper.entries.has(this.addressOf(name))
        : this.devices.some((device) => name.startsWith(`${device.name}/`)));
    return [source, destination].find((name) => !isThere(name)) ?? "";
  }

  /**
   * The extremes that a calibration in this daemon has seen so far.
   * @param {Connection} connection
   */
  calibratedRange({ source, destination }) {
    const [from, to] = [source, destination].map((name) => this.addressOf(name) || name);
    /** @type {{owner: string, source: string, target: string, source_range?: number[]}[]} */
    const own = this.looper.json("/map/connections", []);
    return own.find(
      (each) => each.owner === "network" && each.source === from && each.target === to,
    )?.source_range;
  }

  /** @param {() => void} show Called now, and when the bus or the selection changes. */
  watch(show) {
    this.#watchers.push(show);
    show();
  }

  changed() {
    this.#watchers.forEach((show) => show());
  }

  /**
   * @param {"output" | "input" | "connection"} kind
   * @param {string} key
   */
  toggle(kind, key) {
    if (!this.chosen[kind].delete(key)) {
      this.chosen[kind].add(key);
    }
    this.changed();
  }

  /** @param {string[]} keys Of the connections that are to be the whole selection. */
  choose(keys) {
    Object.values(this.chosen).forEach((set) => set.clear());
    keys.forEach((key) => this.chosen.connection.add(key));
    this.changed();
  }

  /** Each chosen output with each chosen input. */
  get chosenPairs() {
    return [...this.chosen.output].flatMap((source) =>
      [...this.chosen.input].map((destination) => ({ source, destination, owner: "network" })),
    );
  }

  /**
   * Linear where the ranges are known, since a pedal's 127 would otherwise reach a gain as is. A
   * pair that is connected already keeps its settings.
   */
  connectChosen() {
    const pairs = this.chosenPairs;
    const present = this.connections.map(keyOf);
    for (const { source, destination } of pairs.filter((pair) => !present.includes(keyOf(pair)))) {
      const ranged = [source, destination].every((name) => this.signal(name)?.max !== undefined);
      const words = [source, destination, "@scaling", ranged ? "linear" : "bypass"];
      // A gain goes up to +12 dB, which no foot should reach by surprise.
      if (ranged && this.addressOf(destination).endsWith("/gain") && !source.endsWith("/gain")) {
        words.push("0", "1");
      }
      this.looper.send({ request: "connect", words });
    }
    this.choose(pairs.map(keyOf));
  }

  /** @param {(connection: Connection) => (string | number)[]} properties */
  modifyChosen(properties) {
    for (const each of this.chosenConnections.filter(({ owner }) => owner === "network")) {
      const words = [each.source, each.destination, ...properties(each).map(String)];
      this.looper.send({ request: "modify", router: each.router, words });
    }
  }

  /** @param {Connection} connection */
  canDelete({ owner, source }) {
    return owner === "network" || (owner === "learned" && this.addressOf(source) !== "");
  }

  deleteChosen() {
    const doomed = this.chosenConnections.filter((each) => this.canDelete(each));
    for (const { owner, source, destination, router } of doomed) {
      if (owner === "learned") {
        this.looper.set("/map/forget", `${this.addressOf(source)} ${this.addressOf(destination)}`);
      } else {
        this.looper.send({ request: "disconnect", router, words: [source, destination] });
      }
    }
    this.choose([]);
  }
}
