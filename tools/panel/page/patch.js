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

/**
 * @typedef {object} PluginWiring What an LV2 plugin has beyond our own effects.
 * @property {string} title
 * @property {string} prefix Of its addresses.
 * @property {string} [obstacle] Why it cannot play.
 * @property {string} [preset]
 * @property {string[]} presets
 * @property {Record<string, string>} files Their addresses.
 */

/** @typedef {{name: string, address: string}} EffectArgument */
/** @typedef {{effect: string, arguments: EffectArgument[], plugin?: PluginWiring}} Effect */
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
    // The wiring leaves out the arguments of plugins that have hundreds.
    for (const { plugin, arguments: all } of this.wiring.chain) {
      for (const { address, type } of plugin && !all.length ? looper.entries.values() : []) {
        if (plugin && type === "float" && address.startsWith(plugin.prefix)) {
          all.push({ name: address.slice(plugin.prefix.length), address });
        }
      }
    }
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
    /** @param {string} name As a plugin's symbol or as the end of its address. */
    const plain = (name) => name.replaceAll("_", "").toLowerCase();
    return this.controlled.filter(
      (each) => each.effect === effect && plain(each.argument) === plain(argument),
    );
  }

  /** @param {string} effect For a plugin, its URI. */
  titleOf(effect) {
    return this.wiring.chain.find((each) => each.effect === effect)?.plugin?.title ?? effect;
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
