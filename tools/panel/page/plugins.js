// SPDX-License-Identifier: MIT
// LV2 plugins in the rack view: the list to add one from, and what a plugin has beyond its faders.
import { fill, html, setText, singleButton } from "./dom.js";
import { field, menu, showValue } from "./inputs.js";

/** @typedef {import("./looper.js").Scope} Scope */
/** @typedef {import("./patch.js").Patch} Patch */
/** @typedef {{uri: string, title: string, kind: string, presets: string[], needs?: string}} Found */
/** @typedef {{search: string, count: number, plugins: Found[]}} Search */

const SEARCH = "/patch/plugins/search";
const FOUND = "/patch/plugins/found";
const NONE_INSTALLED = "No LV2 effect is installed. Debian's guitarix-lv2 is a good start.";

/**
 * @param {string} title
 * @param {string[]} presets
 * @param {(preset: string) => void} take
 */
function presetMenu(title, presets, take) {
  return menu(`Preset of ${title}`, [["", "No preset"], ...presets], take);
}

/**
 * A name for people, from an entry's help, which is "Plugin: Name, range".
 * @param {Scope} scope
 * @param {import("./patch.js").PluginWiring} plugin
 * @param {string} address
 */
export function pluginLabel(scope, plugin, address) {
  const help = scope.looper.entries.get(address)?.help ?? "";
  return help.slice(plugin.title.length + 2, help.lastIndexOf(","));
}

/**
 * What goes above a plugin's faders: why it cannot play, its preset and its files.
 * @param {Scope} scope
 * @param {Patch} patch
 * @param {string} effect
 * @param {import("./patch.js").PluginWiring} plugin
 */
export function pluginRows(scope, patch, effect, plugin) {
  const presets = presetMenu(plugin.title, plugin.presets, (preset) =>
    patch.edit("preset", { effect, preset }),
  );
  showValue(presets, plugin.preset ?? "");
  const files = Object.values(plugin.files).map((address) => {
    const name = pluginLabel(scope, plugin, address);
    const path = field(name, (text) => scope.looper.set(address, text));
    path.placeholder = `${name}: a file's path`;
    scope.watch([address], () => showValue(path, scope.looper.text(address)));
    return path;
  });
  return [
    !!plugin.obstacle && html("p", "note", `This plugin is passed by: ${plugin.obstacle}.`),
    plugin.presets.length > 0 && presets,
    ...files,
  ];
}

/**
 * @param {Found} plugin
 * @param {(uri: string, preset: string) => void} add
 */
function foundRow({ uri, title, kind, presets, needs }, add) {
  const preset = presetMenu(title, presets, () => {});
  const attributes = { "aria-label": `Add ${title}`, disabled: !!needs };
  return html(
    "li",
    { class: "row", title: uri },
    singleButton("Add", () => add(uri, preset.value), attributes),
    html("b", {}, title),
    html("span", "kind", needs ? `needs ${needs}` : kind),
    presets.length > 0 && preset,
  );
}

/**
 * The list is hidden, and the daemon reads no plugins, until `open` is called.
 * @param {import("./looper.js").Looper} looper
 * @param {(uri: string, preset: string) => void} add
 */
export function pluginList(looper, add) {
  const words = html("input", {
    type: "search",
    "aria-label": "Search the plugins",
    placeholder: "Search, as in “amp” or “reverb”",
  });
  const summary = html("p", { class: "kind", role: "status" }, "Reading the installed plugins…");
  const list = html("ul");
  const attributes = { class: "group plugins", "aria-label": "Plugins", hidden: true };
  const element = html("section", attributes, words, summary, list);
  const search = () => looper.set(SEARCH, words.value);
  const show = () => {
    const found = looper.json(FOUND, /** @type {Search | null} */ (null));
    // Another page may be searching too.
    if (!found || found.search !== words.value) {
      return;
    }
    const more = found.count > found.plugins.length ? " Type a word to see the rest." : "";
    const counted = `Plugins found: ${found.count}.${more}`;
    setText(summary, found.count || found.search ? counted : NONE_INSTALLED);
    fill(list, ...found.plugins.map((plugin) => foundRow(plugin, add)));
  };
  words.addEventListener("input", () => {
    search();
    show();
  });
  looper.watch([FOUND], show);
  /** @param {boolean} shown */
  const open = (shown) => {
    element.hidden = !shown;
    if (shown) {
      search();
    }
  };
  return { element, open };
}
