// SPDX-License-Identifier: MIT
// The rack view: the patch of one rack at a time, to play and to edit.
import { bindingEditor } from "./binding.js";
import { button, fill, html, setAttributes, setOptions, setText, singleButton } from "./dom.js";
import { patchGraph } from "./graph.js";
import { labelled, menu } from "./inputs.js";
import { rebuildOn } from "./looper.js";
import { Patch } from "./patch.js";
import { pluginList } from "./plugins.js";
import { shelf } from "./shelf.js";

/** @typedef {import("./looper.js").Scope} Scope */

const WIRING = "/patch/wiring";
const ADVICE = "This rack is empty. Load a patch, or press Edit and add an effect.";

/** @param {string} prefix */
function rackName(prefix) {
  const words = prefix.slice(1).replace("/", " ") || "master";
  return words[0].toUpperCase() + words.slice(1);
}

class RackView {
  #looper;
  #place = html("select", { "aria-label": "Rack" });
  #adder = menu("Add an effect", [], (effect) => this.#add(effect), false);
  #name = html("b");
  #shelves = html("div", "row");
  #canvas = html("div", "canvas");
  #editor = html("div", "editor");
  /** @type {[effect: string, argument: string] | null} Whose controllers the editor shows. */
  #chosen = null;
  /** @type {(() => void)[]} */
  #refreshers = [];

  /**
   * @param {HTMLElement} view
   * @param {import("./looper.js").Looper} looper
   */
  constructor(view, looper) {
    this.#looper = looper;
    const edit = button("Edit", () => {
      setAttributes(edit, { "aria-pressed": String(view.classList.toggle("editing")) });
    });
    const clear = singleButton("Clear", () => looper.set(this.#patch().address("clear")));
    const plugins = pluginList(looper, (effect, preset) => {
      this.#patch().edit("add", { effect, preset });
      showPlugins(false);
    });
    const lister = button("Add a plugin…", () => showPlugins(plugins.element.hidden));
    /** @param {boolean} shown */
    const showPlugins = (shown) => {
      plugins.open(shown);
      setAttributes(lister, { "aria-pressed": String(shown) });
    };
    const tools = html("div", "row tools", this.#adder, lister, clear);
    const place = labelled(this.#place);
    const bar = html("div", "row bar", place, edit, tools, this.#name, this.#shelves);
    fill(view, bar, plugins.element, this.#canvas, this.#editor);
    this.#place.addEventListener("change", () => this.#choose(null));
    looper.watch(["table"], () => this.#listPlaces());
    this.#refreshers = [
      rebuildOn(
        looper,
        ["table"],
        () => this.#place.value,
        (scope) => this.#openPlace(scope),
      ),
      rebuildOn(
        looper,
        ["table"],
        () => this.#graphBasis(),
        (scope) => this.#drawGraph(scope),
      ),
      rebuildOn(
        looper,
        ["table"],
        () => this.#editorBasis(),
        (scope) => this.#drawEditor(scope),
      ),
    ];
  }

  #patch() {
    return new Patch(this.#looper, this.#place.value);
  }

  /** @param {string} effect */
  #add(effect) {
    this.#adder.value = "";
    if (effect) {
      this.#patch().edit("add", { effect });
    }
  }

  /** @param {[effect: string, argument: string] | null} chosen */
  #choose(chosen) {
    this.#chosen = chosen;
    this.#refreshers.forEach((refresh) => refresh());
  }

  #listPlaces() {
    const prefixes = [...this.#looper.entries.keys()]
      .filter((address) => address.endsWith(WIRING))
      .map((address) => address.slice(0, -WIRING.length));
    setOptions(
      this.#place,
      prefixes.map((prefix) => [prefix, rackName(prefix)]),
    );
  }

  /** @param {Scope} scope */
  #openPlace(scope) {
    const patch = this.#patch();
    const addresses = {
      names: "/patch/names",
      remove: "/patch/delete",
      current: patch.address("name"),
      load: patch.address("load"),
      save: patch.address("save"),
    };
    fill(this.#shelves, ...shelf(scope, "patch", addresses, () => patch.edit("keep")));
    scope.watch([addresses.current, patch.address("chain"), patch.address("changed")], () => {
      const unnamed = this.#looper.text(patch.address("chain")) ? "Not saved" : "";
      const name = this.#looper.text(addresses.current);
      const changed = this.#looper.number(patch.address("changed")) ? " (changed)" : "";
      setText(this.#name, name ? name + changed : unnamed);
    });
    scope.watch([patch.address("wiring")], () => this.#choose(this.#chosen));
  }

  // The entries of a new patch arrive a moment after its wiring.
  #graphBasis() {
    const { wiring, controlled, catalog } = this.#patch();
    const addresses = [
      ...wiring.chain.flatMap((effect) => effect.arguments.map(({ address }) => address)),
      ...wiring.chain.flatMap(({ plugin }) => Object.values(plugin?.files ?? {})),
      ...controlled.map(({ source }) => source ?? ""),
    ];
    const known = addresses.map((address) => this.#looper.entries.has(address));
    return [this.#place.value, wiring.chain, controlled, catalog.length, known];
  }

  /** @param {Scope} scope */
  #drawGraph(scope) {
    const patch = this.#patch();
    const unused = patch.catalog.map((kind) => kind.effect).filter((e) => !patch.order.includes(e));
    setOptions(this.#adder, [["", "Add an effect…"], ...unused]);
    const graph = patchGraph(scope, patch, (...chosen) => {
      this.#choose(chosen);
      this.#editor.scrollIntoView({ block: "nearest" });
    });
    fill(this.#canvas, graph, !patch.order.length && html("p", "note", ADVICE));
  }

  /** Null while the editor is closed. */
  #editorBasis() {
    const [patch, chosen] = [this.#patch(), this.#chosen];
    return chosen && patch.order.includes(chosen[0])
      ? { chosen, rows: patch.controllersOf(...chosen).map(({ controller }) => controller) }
      : null;
  }

  /** @param {Scope} scope */
  #drawEditor(scope) {
    const chosen = this.#editorBasis()?.chosen;
    const close = () => this.#choose(null);
    fill(this.#editor, chosen && bindingEditor(scope, () => this.#patch(), ...chosen, close));
  }
}

/**
 * @param {HTMLElement} view
 * @param {import("./looper.js").Looper} looper
 */
export function showRack(view, looper) {
  return new RackView(view, looper);
}
