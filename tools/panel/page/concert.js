// SPDX-License-Identifier: MIT
// The strip above the loops: this song and the next, the sections, the character of all the loops,
// the fade and the click.
import { allLoops } from "./characters.js";
import { control } from "./controls.js";
import { button, fill, html, setAttributes, setText, sheet, singleButton } from "./dom.js";
import { setlistSheet } from "./setlist.js";

/** @typedef {import("./looper.js").Scope} Scope */

const FADE_SECONDS = 8;

/**
 * A button that sends one value, and that a pedal can learn.
 * @param {Scope} scope
 * @param {string} label
 * @param {string} address
 * @param {number} value
 */
function sender({ looper }, label, address, value) {
  const title = `${looper.entries.get(address)?.help}\n${address} ${value}`;
  const attributes = { title, "data-address": address, "data-value": value };
  return button(label, () => looper.set(address, value), attributes);
}

/**
 * @param {Scope} scope
 * @param {string} label
 * @param {string} address
 */
export function fadeButton(scope, label, address) {
  return scope.looper.entries.has(address) ? sender(scope, label, address, FADE_SECONDS) : null;
}

/** @param {Scope} scope */
function songs(scope) {
  const { looper } = scope;
  const now = html("strong", { "aria-label": "This song" });
  const next = html("span", { "aria-label": "Next song" });
  /** @type {(label: string, address: string) => HTMLButtonElement} */
  const step = (label, address) =>
    singleButton(label, () => looper.set(address), { "data-address": address });
  const [back, on] = [step("Previous", "/scene/previous"), step("Next", "/scene/next")];
  const element = html("div", "songs", back, html("div", "titles", now, next), on);
  scope.watch(
    ["/setlist", "/setlist/position", "/setlist/song", "/setlist/next_song", "/scene/current"],
    () => {
      const [song, coming] = [looper.text("/setlist/song"), looper.text("/setlist/next_song")];
      const position = looper.number("/setlist/position");
      element.hidden = looper.lines("/setlist").length === 0;
      setText(now, song ? `${position}. ${song}` : "Before the first song");
      now.classList.toggle("cued", song !== "" && song !== looper.text("/scene/current"));
      setText(next, coming ? `Next: ${coming}` : "This is the last song");
      back.disabled = position < 2;
      on.disabled = !coming;
    },
  );
  return element;
}

/** @param {Scope} scope */
function sections(scope) {
  const { looper } = scope;
  const element = html("div", { class: "sections", role: "group", "aria-label": "Sections" });
  /** @type {HTMLButtonElement[]} */
  let buttons = [];
  scope.watch(["/section", "/section/playing", "/section/count"], () => {
    const [cued, playing] = [looper.number("/section"), looper.number("/section/playing")];
    const length = Math.max(looper.number("/section/count"), cued, playing);
    if (length !== buttons.length) {
      buttons = Array.from({ length }, (_, i) =>
        sender(scope, `Section ${i + 1}`, "/section", i + 1),
      );
      fill(element, ...buttons);
    }
    buttons.forEach((each, i) => {
      const waits = i + 1 === cued && cued !== playing;
      setAttributes(each, { "aria-pressed": String(i + 1 === playing) });
      setText(each, waits ? `Cued ${i + 1}` : `Section ${i + 1}`);
      each.classList.toggle("cued", waits);
    });
  });
  return element;
}

/** @param {Scope} scope */
function settingsSheet(scope) {
  const settings = sheet("Click and cues");
  const addresses = {
    "Click level": "/click/gain",
    "Count-in bars": "/click/bars",
    "Click in the mix": "/click/mix",
    "Sections in the song": "/section/count",
    "A section waits for": "/section/quantise",
    "A mute waits for": "/mute/quantise",
  };
  const rows = Object.entries(addresses).map(([label, address]) =>
    html("li", {}, control(scope, address, label)),
  );
  fill(settings.list, ...rows);
  return settings;
}

/**
 * @param {Scope} scope
 * @param {number[]} numbers Of all the loops.
 */
export function concert(scope, numbers) {
  if (!scope.looper.entries.has("/section")) {
    return null;
  }
  const remark = html("p", { class: "note remark", "aria-label": "The last file" });
  scope.watch(["/status/file"], () => {
    const text = scope.looper.text("/status/file");
    remark.hidden = !text;
    setText(remark, `The last file that you loaded: ${text}.`);
  });
  const [setlist, settings] = [setlistSheet(scope), settingsSheet(scope)];
  return html(
    "section",
    { class: "concert", "aria-label": "Concert" },
    songs(scope),
    sections(scope),
    allLoops(scope, numbers),
    fadeButton(scope, "Fade all", "/master/fade"),
    control(scope, "/click", "Click"),
    button("Click and cues", settings.open),
    button("Set list", setlist.open),
    remark,
    settings.element,
    setlist.element,
  );
}
