// SPDX-License-Identifier: MIT
// A patch as Figure 5 of the COSMO paper draws it: the audio path in red, the controllers in blue.
import { control } from "./controls.js";
import { boxIn, button, fill, html, setText, singleButton, svg } from "./dom.js";
import { pluginLabel, pluginRows } from "./plugins.js";

/** @typedef {import("./looper.js").Scope} Scope */
/** @typedef {import("./patch.js").Patch} Patch */
/** @typedef {(effect: string, argument: string) => void} Chooser */

/**
 * @param {Scope} scope
 * @param {import("./patch.js").Mapping} mapping
 */
function controllerNode(scope, { controller, source = "" }) {
  const entry = scope.looper.entries.get(source);
  if (entry?.writable) {
    return html("div", "controller", control(scope, source, controller));
  }
  const value = html("span", "value");
  scope.watch([source], () => setText(value, String(+scope.looper.number(source).toFixed(2))));
  return html("div", { class: "controller plain", title: source }, controller, value);
}

/**
 * @param {Patch} patch
 * @param {string} effect
 */
function effectTools(patch, effect) {
  /** @param {string} sign @param {string} label @param {number} step */
  const mover = (sign, label, step) =>
    singleButton(sign, () => patch.edit("move", { effect, by: step }), {
      "aria-label": `Move ${patch.titleOf(effect)} ${label}`,
      disabled: !patch.order[patch.order.indexOf(effect) + step],
    });
  const remove = () => patch.edit("remove", { effect });
  return html(
    "div",
    "tools",
    mover("Earlier", "earlier", -1),
    mover("Later", "later", 1),
    singleButton("Remove", remove, { "aria-label": `Remove ${patch.titleOf(effect)}` }),
  );
}

/**
 * An arrow from a controller to the left edge of an argument, down the gap before its effect.
 * @param {DOMRect} from
 * @param {DOMRect} to
 * @param {number} lane How far to keep from the argument, so that arrows do not coincide.
 * @param {number} top Of the chain, or 0 if the controllers stand beside it.
 */
function controlArrow(from, to, lane, top) {
  const [x, y] = [to.x - 7, to.y + to.height / 2];
  const gap = x - lane;
  const start = from.x + from.width / 2;
  const middle = (from.bottom + top) / 2;
  const line = top
    ? `M${start} ${from.bottom}C${start} ${middle} ${gap} ${middle} ${gap} ${top}` +
      `V${y - 10}Q${gap} ${y} ${gap + 10} ${y}H${x}`
    : `M${from.right} ${from.y + from.height / 2}` +
      `C${from.right + 25} ${from.y + from.height / 2} ${x - 25} ${y} ${x} ${y}`;
  const head = svg("path", { class: "head", d: `M${to.x} ${y}l-9 -5v10z` });
  return svg("g", { class: "control-arrow" }, svg("path", { d: line }), head);
}

/**
 * @param {Scope} scope
 * @param {Patch} patch
 * @param {Chooser} choose Opens the editor for an argument's controllers.
 */
export function patchGraph(scope, patch, choose) {
  const controllers = new Map(
    patch.controlled.map((mapping) => [mapping.controller, controllerNode(scope, mapping)]),
  );
  /** @type {{from: Element | undefined, to: Element, lane: number}[]} */
  const links = [];
  const effects = patch.wiring.chain.map(({ effect, arguments: all, plugin }) => {
    const shown = patch.titleOf(effect);
    let lane = 19;
    const rows = all.map(({ name, address }) => {
      const words = plugin ? pluginLabel(scope, plugin, address) : name;
      const label = { "aria-label": `Controllers of ${shown} ${words}` };
      const map = button("Map", () => choose(effect, name), label);
      const row = html("div", "argument", control(scope, address, words), map);
      for (const { controller } of patch.controllersOf(effect, name)) {
        row.classList.add("mapped");
        links.push({ from: controllers.get(controller), to: row, lane: Math.min(61, (lane += 7)) });
      }
      return row;
    });
    const title = patch.catalog.find((kind) => kind.effect === effect)?.help ?? effect;
    const heading = html("h3", { title }, shown);
    const attributes = { class: "effect", "aria-label": shown };
    const more = plugin ? pluginRows(scope, patch, effect, plugin) : [];
    return html("section", attributes, heading, ...more, ...rows, effectTools(patch, effect));
  });
  const nodes = [html("div", "end", "In"), ...effects, html("div", "end", "Out")];
  const path = nodes.flatMap((node, i) => (i ? [html("i", "audio-arrow"), node] : [node]));
  const chain = html("div", "chain", ...path);
  const sources = html("div", "controllers", ...controllers.values());
  const arrows = svg("svg", { class: "arrows", "aria-hidden": "true" });
  const element = html("div", "graph", sources, chain, arrows);

  const observer = new ResizeObserver(() => {
    const [above, below] = [boxIn(sources, element), boxIn(chain, element)];
    const top = above.bottom <= below.y ? below.y : 0;
    const lines = links.map(
      ({ from, to, lane }) =>
        from && controlArrow(boxIn(from, element), boxIn(to, element), lane, top),
    );
    fill(arrows, ...lines);
  });
  [element, ...effects].forEach((each) => observer.observe(each));
  scope.signal.addEventListener("abort", () => observer.disconnect());
  return element;
}
