// SPDX-License-Identifier: MIT
// What lies under the loops: the mix, the tempo, the micro looper and the scenes.
import { control } from "./controls.js";
import { group, html, setAttributes, setText } from "./dom.js";
import { shelf } from "./shelf.js";

/** @typedef {import("./looper.js").Scope} Scope */
/** @typedef {import("./switches.js").Switches} Switches */

/**
 * @param {Scope} scope
 * @param {Record<string, string>} addresses By label.
 */
function controls(scope, addresses) {
  return Object.entries(addresses).map(([label, address]) => control(scope, address, label));
}

/**
 * A group of the deck, wide enough for its controls to fill two rows.
 * @param {string} title
 * @param {(HTMLElement | null)[]} children
 */
function card(title, children) {
  const element = group(title, ...children);
  const cells = children.filter(Boolean).length + element.querySelectorAll(".menu").length;
  element.style.setProperty("--columns", String(Math.ceil(cells / 2)));
  return element;
}

/**
 * @param {Scope} scope
 * @param {Switches} switches
 */
function microLooper(scope, switches) {
  const { looper } = scope;
  const state = html("span", { class: "note", "aria-label": "State of the micro looper" });
  const bar = html("i", "progress");
  const element = card("Micro looper", [
    switches.attach(html("button", { type: "button" }, "Capture"), "/micro/capture"),
    ...controls(scope, {
      Mode: "/micro/mode",
      Beats: "/micro/division",
      Stop: "/micro/stop",
      Rate: "/micro/rate",
      Decay: "/micro/decay",
      Mix: "/micro/mix",
    }),
  ]);
  element.firstElementChild?.append(state, bar);
  scope.watch(["/micro/looping", "/micro/progress"], () => {
    const looping = looper.number("/micro/looping");
    setText(state, looping ? "looping" : "idle");
    bar.style.transform = `scaleX(${looping && looper.number("/micro/progress")})`;
  });
  return setAttributes(element, { class: "group micro" });
}

/**
 * @param {Scope} scope
 * @param {(HTMLElement | null)[]} children
 */
function tempoCard(scope, children) {
  const { looper } = scope;
  const element = card("Tempo", children);
  const peers = html("span", "note");
  element.firstElementChild?.append(peers);
  scope.watch(["/tempo/source", "/tempo/link_peers"], () => {
    const count = looper.number("/tempo/link_peers");
    const isLinked = looper.text("/tempo/source") === "link";
    setText(peers, isLinked ? `${count} Link ${count === 1 ? "peer" : "peers"}` : "");
  });
  return element;
}

/**
 * @param {Scope} scope
 * @param {Switches} switches
 */
export function deck(scope, switches) {
  const scenes = {
    names: "/scene/names",
    current: "/scene/current",
    load: "/scene/load",
    save: "/scene/save",
    remove: "/scene/delete",
  };
  const mix = controls(scope, {
    "In 1": "/input/1/gain",
    Dry: "/dry/gain",
    Thru: "/thru",
    "In 2": "/input/2/gain",
    Master: "/master/gain",
    Auto: "/auto",
    "In 3": "/input/3/gain",
    "In 4": "/input/4/gain",
  });
  const tempo = controls(scope, {
    BPM: "/tempo/bpm",
    Tap: "/tempo/tap",
    Quantise: "/tempo/quantise",
    Beats: "/tempo/beats_per_bar",
    Unit: "/tempo/beat_unit",
    Source: "/tempo/source",
  });
  return html(
    "div",
    "deck",
    card("Mix", mix),
    tempoCard(scope, tempo),
    microLooper(scope, switches),
    setAttributes(group("Scenes", ...shelf(scope, "scene", scenes)), { class: "group scenes" }),
  );
}
