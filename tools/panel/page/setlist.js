// SPDX-License-Identifier: MIT
// The editor of the set list. Each change goes to the daemon at once, which keeps it.
import { button, fill, html, setOptions, sheet, singleButton } from "./dom.js";
import { menu, showValue } from "./inputs.js";

/** @typedef {{name: string, entry: string, line: string}} Song */

/** @type {[value: string, label: string][]} How a song comes in, as its line says in brackets. */
const ENTRIES = [
  ["", "at once, as saved"],
  ["stopped", "stopped"],
  ["bar", "on the next bar"],
  ["crossfade 2", "crossfade 2 s"],
  ["crossfade 4", "crossfade 4 s"],
  ["crossfade 8", "crossfade 8 s"],
  ["crossfade 16", "crossfade 16 s"],
];

/**
 * @param {string} line
 * @returns {Song}
 */
function readSong(line) {
  const found = /^(.*?)\s*\((stopped|bar|crossfade [\d.]+)\)$/i.exec(line.trim());
  return found
    ? { name: found[1], entry: found[2].toLowerCase(), line: line.trim() }
    : { name: line.trim(), entry: "", line: line.trim() };
}

/** @param {Song} song */
function writeSong({ name, entry }) {
  return entry ? `${name} (${entry})` : name;
}

/**
 * @param {import("./looper.js").Looper} looper
 * @param {Song[]} songs
 * @param {number} index
 */
function songRow(looper, songs, index) {
  const song = songs[index];
  /** @type {(by: number, put?: Song) => void} With nothing to put back, the song is removed. */
  const rewrite = (by, put) => {
    const edit = { take: song.line, at: index + 1, by, put: put && writeSong(put) };
    looper.set("/setlist/edit", JSON.stringify(edit));
  };
  const known = ENTRIES.some(([value]) => value === song.entry);
  const entry = menu(
    `How ${song.name} comes in`,
    known ? ENTRIES : [...ENTRIES, song.entry],
    (choice) => rewrite(0, { ...song, entry: choice }),
  );
  showValue(entry, song.entry);
  const missing = !looper.lines("/scene/names").includes(song.name);
  return html(
    "li",
    "song",
    html(
      "span",
      missing ? "missing" : {},
      `${index + 1}. ${song.name}${missing ? " (no such scene)" : ""}`,
    ),
    entry,
    singleButton("Up", () => rewrite(-1, song), { disabled: index === 0 }),
    singleButton("Down", () => rewrite(1, song), { disabled: index === songs.length - 1 }),
    singleButton("Remove", () => rewrite(0)),
    singleButton("Go", () => looper.set("/setlist/position", index + 1), { disabled: missing }),
  );
}

/** @param {import("./looper.js").Scope} scope */
export function setlistSheet(scope) {
  const { looper } = scope;
  const editor = sheet("Set list");
  const scene = html("select", { "aria-label": "Scene to add" });
  const adder = button("Add", () =>
    looper.set("/setlist/edit", JSON.stringify({ put: scene.value })),
  );
  editor.list.after(html("div", "shelf", scene, adder));
  scope.watch(["/setlist", "/scene/names"], () => {
    const songs = looper
      .lines("/setlist")
      .filter((line) => line.trim())
      .map(readSong);
    const names = looper.lines("/scene/names");
    fill(editor.list, ...songs.map((_, index) => songRow(looper, songs, index)));
    setOptions(scene, names.length ? names : [["", "save a scene first"]]);
    scene.disabled = adder.disabled = names.length === 0;
  });
  return editor;
}
