// SPDX-License-Identifier: MIT
// The running patch of one rack. The page sends each edit alone, and the daemon applies it.

/**
 * @typedef {object} Mapping Either a controller with its shape, or a constant `value`.
 * @property {string} controller
 * @property {string} effect
 * @property {string} argument
 * @property {string} [source] The controller's address.
 * @property {number} [value]
 * @property {number[]} [range]
 * @property {number} [curve]
 * @property {string} [combine]
 */

/** @typedef {{name: string, address: string}} EffectArgument */
/** @typedef {{effect: string, arguments: EffectArgument[]}} Effect */
/** @typedef {{type: string, chain: Effect[], mappings: Mapping[]}} Wiring */
/** @typedef {{effect: string, help: string, arguments: {name: string, default: number}[]}} Kind */

export class Patch {
  /**
   * @param {import("./looper.js").Looper} looper
   * @param {string} prefix Of the rack's addresses: empty for the master.
   */
  constructor(looper, prefix) {
    this.looper = looper;
    this.prefix = prefix;
    /** @type {Wiring} */
    this.wiring = looper.json(this.address("wiring"), {
      type: "MIDI-Patch",
      chain: [],
      mappings: [],
    });
    /** @type {Kind[]} */
    this.catalog = looper.json("/patch/catalog", []);
    this.order = this.wiring.chain.map(({ effect }) => effect);
    this.controlled = this.wiring.mappings.filter(({ value }) => value === undefined);
  }

  /** @param {string} name */
  address(name) {
    return `${this.prefix}/patch/${name}`;
  }

  /**
   * @param {string} effect
   * @param {string} argument
   */
  controllersOf(effect, argument) {
    return this.controlled.filter((each) => each.effect === effect && each.argument === argument);
  }

  /**
   * lib/patch/edit.h lists the verbs and what each takes.
   * @param {string} verb
   * @param {Record<string, string | number>} details
   */
  edit(verb, details = {}) {
    this.looper.set(this.address("edit"), JSON.stringify({ do: verb, ...details }));
  }
}
