// SPDX-License-Identifier: MIT
// One side of the mapping view: outputs or inputs, with their filters.
import { boxIn, button, fill, html, setAttributes, setOptions, setText } from "./dom.js";
import { rebuildOn } from "./looper.js";
import { matcher } from "./network.js";
import { shortNumber } from "./scales.js";

/** @typedef {import("./network.js").Signal} Signal */
/** @typedef {import("./network.js").Device} Device */

const MAX_ROWS = 1000;
const NATURAL = new Intl.Collator("en", { numeric: true });
const CONTROLLERS = /^\/(midi|softstep)\//;

/** @param {Signal} signal */
function details({ type, length, min, max, units }) {
  const ranged = min !== undefined && max !== undefined;
  return [
    html("span", "type", length > 1 ? `${type}×${length}` : type),
    html("span", "range", ranged ? `${shortNumber(min)}…${shortNumber(max)}` : ""),
    html("span", "units", units === "normalized" ? "norm." : units),
  ];
}

export class SignalList {
  rows = html("div", "rows");
  /** @type {Map<string, HTMLElement>} The rows that pass the filters, by name. */
  shown = new Map();
  connectedOnly = false;
  #network;
  #side;
  #device;
  #prefix;
  #search;
  #count = html("span", "note");
  /** @type {Map<string, HTMLElement>} */
  #rowsByName = new Map();
  /** @type {Map<string, HTMLElement>} */
  #sections = new Map();

  /**
   * @param {import("./network.js").Network} network
   * @param {"output" | "input"} side
   */
  constructor(network, side) {
    this.#network = network;
    this.#side = side;
    this.#device = html("select", { "aria-label": "Device" });
    this.#prefix = html("select", { "aria-label": "Prefix" });
    this.#search = html("input", {
      type: "search",
      "aria-label": "Regular expression",
      placeholder: "regex: gain|pan",
      title: "Filter by regular expression",
      autocapitalize: "none",
      spellcheck: "false",
    });
    const filters = html("div", "filters", this.#device, this.#prefix, this.#search);
    filters.addEventListener("input", () => network.changed());
    const title = side === "output" ? "Outputs" : "Inputs";
    const heading = html("h2", {}, title, this.#count);
    const attributes = { class: "signals", "aria-label": title };
    this.element = html("section", attributes, heading, filters, this.rows);
    const basis = () => [network.ownName, this.#devices()];
    rebuildOn(network.looper, ["bus", "/status/network/name"], basis, (scope) => {
      this.#build(scope);
      network.changed();
    });
    network.watch(() => this.#filter());
  }

  /** @param {string} pattern */
  matching(pattern) {
    const exact = this.shown.get(pattern);
    const matches = matcher(pattern);
    return exact ? [exact] : [...this.shown].flatMap(([name, row]) => (matches(name) ? [row] : []));
  }

  /** @param {string} pattern Scrolls to the first row that it matches. */
  reveal(pattern) {
    const [row] = this.matching(pattern);
    if (row) {
      this.rows.scrollTop += boxIn(row, this.rows).y - this.rows.clientHeight / 2;
    }
  }

  // The daemon has the most signals, so it comes last, with its controllers and loops in front.
  #devices() {
    const network = this.#network;
    const onLeft = this.#side === "output";
    /** @param {Signal} signal */
    const rank = ({ name }) => {
      const address = network.addressOf(name);
      return onLeft && CONTROLLERS.test(address) ? 0 : address.startsWith("/loop/") ? 1 : 2;
    };
    /** @param {Device} device */
    const place = ({ name }) => Number(name === network.ownName);
    /** @param {Signal} signal */
    const belongs = (signal) =>
      signal[this.#side] && !(onLeft && signal.type === "s" && network.addressOf(signal.name));
    return network.devices
      .map((device) => {
        const signals = device.signals
          .filter(belongs)
          .sort((a, b) => rank(a) - rank(b) || NATURAL.compare(a.name, b.name));
        return { ...device, signals: signals.slice(0, MAX_ROWS) };
      })
      .filter((device) => device.signals.length > 0)
      .sort((a, b) => place(a) - place(b));
  }

  /** @param {import("./looper.js").Scope} scope */
  #build(scope) {
    this.#rowsByName.clear();
    this.#sections.clear();
    for (const device of this.#devices()) {
      const rows = device.signals.map((signal) => this.#row(scope, device, signal));
      this.#sections.set(device.name, html("div", {}, html("h3", {}, device.name), ...rows));
    }
    fill(this.rows, ...this.#sections.values());
    setOptions(this.#device, [["", "All devices"], ...this.#sections.keys()]);
    for (const name of this.#network.chosen[this.#side]) {
      if (!this.#rowsByName.has(name)) {
        this.#network.chosen[this.#side].delete(name);
      }
    }
  }

  /**
   * @param {import("./looper.js").Scope} scope
   * @param {Device} device
   * @param {Signal} signal
   */
  #row(scope, device, signal) {
    const { looper } = scope;
    const address = this.#network.addressOf(signal.name);
    const path = signal.name.slice(device.name.length);
    const value = html("span", "value");
    const row = button("", () => this.#network.toggle(this.#side, signal.name), {
      class: "signal",
      title: looper.entries.get(address)?.help ?? signal.name,
      "data-name": signal.name,
      "data-path": path,
      "data-device": device.name,
    });
    if (address && signal.length === 1 && signal.type !== "s") {
      scope.watchCalmly([address], () => {
        const [now = ""] = looper.numbers(address);
        setText(value, typeof now === "number" ? String(Number(now.toFixed(2))) : now);
      });
    }
    this.#rowsByName.set(signal.name, row);
    return fill(row, html("span", "name", path), value, ...details(signal));
  }

  #expression() {
    try {
      const expression = new RegExp(this.#search.value, "i");
      setAttributes(this.#search, { "aria-invalid": undefined });
      return expression;
    } catch {
      setAttributes(this.#search, { "aria-invalid": "true" });
      return null;
    }
  }

  /** @param {HTMLElement[]} rows */
  #offerPrefixes(rows) {
    const prefixes = rows.flatMap(({ dataset: { path = "" } }) =>
      [...path.matchAll(/\//g)].slice(1).map(({ index }) => path.slice(0, index)),
    );
    setOptions(this.#prefix, [["", "Any prefix"], ...new Set(prefixes)]);
  }

  // What is selected stays in sight, so that nothing unseen is connected.
  #filter() {
    const network = this.#network;
    const ends = network.connections.map((each) =>
      matcher(this.#side === "output" ? each.source : each.destination),
    );
    /** @param {HTMLElement} row */
    const ofDevice = (row) => !this.#device.value || row.dataset.device === this.#device.value;
    this.#offerPrefixes([...this.#rowsByName.values()].filter(ofDevice));
    const expression = this.#expression();
    this.shown.clear();
    for (const [name, row] of this.#rowsByName) {
      const chosen = network.chosen[this.#side].has(name);
      const connected = ends.some((matches) => matches(name));
      const passes =
        ofDevice(row) &&
        (row.dataset.path ?? "").startsWith(`${this.#prefix.value}/`) &&
        (!expression || expression.test(name) || expression.test(row.dataset.path ?? "")) &&
        (connected || !this.connectedOnly);
      row.classList.toggle("connected", connected);
      setAttributes(row, { "aria-pressed": String(chosen), hidden: !passes && !chosen && "" });
      if (passes || chosen) {
        this.shown.set(name, row);
      }
    }
    for (const section of this.#sections.values()) {
      section.hidden = !section.querySelector(".signal:not([hidden])");
    }
    const count = `${this.shown.size} of ${this.#rowsByName.size}`;
    setText(this.#count, expression ? count : "unfinished expression");
  }
}
