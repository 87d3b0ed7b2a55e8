// SPDX-License-Identifier: MIT
// Edits the selected connections, all at once. It shows the values of the first.
import { button, html, setAttributes, setText, singleButton } from "./dom.js";
import { field, labelled, menu, showValue } from "./inputs.js";
import { COMBINES } from "./network.js";
import { readNumber, shortNumber } from "./scales.js";

/** @typedef {import("./network.js").Connection} Connection */
/** @typedef {import("./network.js").Network} Network */

/** @type {Record<string, string>} */
const OWNERS = {
  gig: "This is a binding of the gig file. Change it there.",
  layout: "This belongs to the controller’s layout, which the gig file chooses.",
  patch: "This belongs to an effects patch. Change it in the rack view.",
  learned: "This was learned. Learn it again to change it.",
  peer: "This was made by the other device.",
};
const KEEP = "-"; // In a request: what the router has there already.
const CALIBRATING = "Move the source through its whole travel, then press Calibrate again.";
const CLIPPINGS = ["none", "minimum", "maximum", "both"];
const MODES = ["follow", "momentary", "latching", "press", "tap", "double_tap", "hold"];

/** @param {Connection} connection */
export function scalingOf(connection) {
  return connection.calibrating ? "calibrate" : connection.scaling;
}

/**
 * A connection's range at one end, or else the signal's own.
 * @param {Network} network
 * @param {Connection} connection
 * @param {"source" | "destination"} end
 */
function rangeOf(network, connection, end) {
  const { min = 0, max = 1 } = network.signal(connection[end]) ?? {};
  const seen = end === "source" && connection.calibrating && network.calibratedRange(connection);
  return (seen || connection[`${end}_range`]) ?? [min, max];
}

/**
 * @param {Connection} connection
 * @param {number} value As this page last heard it.
 */
function kept({ router }, value) {
  return router ? KEEP : value;
}

/** Parts of the editor, each with a way to show a connection. */
class Editor {
  /** @type {((connection: Connection) => void)[]} */
  showers = [];

  /** @param {Network} network */
  constructor(network) {
    this.network = network;
  }

  /**
   * @param {string} label
   * @param {(connection: Connection) => boolean} isOn
   * @param {(wasOn: boolean) => (string | number)[]} words
   */
  switch(label, isOn, words) {
    const allOn = () => this.network.chosenConnections.every(isOn);
    const element = button(label, () => {
      const properties = words(allOn());
      this.network.modifyChosen(() => properties);
    });
    this.showers.push(() => setAttributes(element, { "aria-pressed": String(allOn()) }));
    return element;
  }

  /**
   * @param {string} label
   * @param {string[]} choices
   * @param {"clipping" | "combine" | "mode"} property
   */
  menu(label, choices, property) {
    const select = menu(label, choices, (choice) => {
      const ends = property === "clipping" && choice !== "none" ? [KEEP, KEEP] : [];
      this.network.modifyChosen(() => [`@${property}`, choice, ...ends]);
    });
    this.showers.push((connection) => showValue(select, connection[property]));
    return labelled(select);
  }

  /**
   * @param {string} label
   * @param {(connection: Connection) => string} read
   * @param {(connection: Connection, text: string) => (string | number)[]} words
   */
  text(label, read, words) {
    const input = field(label, (text) => this.network.modifyChosen((each) => words(each, text)));
    this.showers.push((connection) => showValue(input, read(connection)));
    return input;
  }

  /**
   * Two fields. Only the one that was typed is sent, unless there is no router to keep the other.
   * @param {string} label
   * @param {(connection: Connection) => number[]} read
   * @param {(connection: Connection, range: (string | number)[]) => (string | number)[]} words
   */
  range(label, read, words) {
    const [from, to] = ["from", "to"].map((end, i) => {
      const input = field(`${label} ${end}`, (text) => {
        const number = readNumber(text);
        /** @param {Connection} each */
        const range = (each) => read(each).map((old, j) => (j === i ? number : kept(each, old)));
        if (Number.isFinite(number)) {
          this.network.modifyChosen((each) => words(each, range(each)));
        } else {
          this.network.looper.tell(`${label} takes numbers, not “${text}”.`);
        }
      });
      this.showers.push((connection) => showValue(input, shortNumber(read(connection)[i])));
      return input;
    });
    return html("div", "pair", html("span", {}, label), from, "…", to);
  }
}

/** @param {Editor} editor */
function scalingFields(editor) {
  /** @param {Connection} connection */
  const source = (connection) => rangeOf(editor.network, connection, "source");
  /** @param {Connection} connection */
  const destination = (connection) => rangeOf(editor.network, connection, "destination");
  /** @param {string} name */
  const is = (name) => (/** @type {Connection} */ each) => scalingOf(each) === name;
  const expression = editor.text(
    "Expression",
    (connection) => connection.expression ?? "",
    (_, text) => ["@scaling", text || "bypass"],
  );
  setAttributes(expression, { placeholder: "x * 0.5 + 0.1" });
  const scalings = [
    editor.switch("Bypass", is("bypass"), () => ["@scaling", "bypass"]),
    editor.switch("Linear", is("linear"), () => ["@scaling", "linear"]),
    editor.switch("Calibrate", is("calibrate"), (on) => ["@calibration", Number(!on)]),
    editor.switch(
      "Mute",
      ({ muted }) => muted,
      (on) => ["@muted", Number(!on)],
    ),
  ];
  const ranges = [
    editor.range("Source", source, (each, to) => [
      "@scaling",
      "linear",
      ...to,
      ...destination(each).map((old) => kept(each, old)),
    ]),
    editor.range("Destination", destination, (each, to) => [
      "@scaling",
      each.calibrating ? "auto" : "linear",
      ...to,
    ]),
  ];
  const formula = html("div", "pair", html("span", {}, "y ="), expression);
  editor.showers.push((connection) => {
    const linear = connection.calibrating || connection.scaling === "linear";
    ranges.forEach((each) => each.classList.toggle("idle", !linear));
    formula.classList.toggle("idle", scalingOf(connection) !== "expression");
  });
  return [html("div", "choices", ...scalings), ...ranges, formula];
}

/** @param {Editor} editor */
function limitFields(editor) {
  const limits = editor.range(
    "Clip",
    (each) => each.clip_range ?? rangeOf(editor.network, each, "destination"),
    (_, range) => ["@clipping", KEEP, ...range],
  );
  editor.showers.push(({ clipping }) => limits.classList.toggle("idle", clipping === "none"));
  const rate = editor.text(
    "Most messages a second",
    (connection) => (connection.rate ? shortNumber(connection.rate) : ""),
    (_, text) => ["@rate", text || 0],
  );
  setAttributes(rate, { placeholder: "any" });
  return [
    limits,
    html(
      "div",
      "halves",
      editor.menu("Clipping", CLIPPINGS, "clipping"),
      editor.menu("Combine", COMBINES, "combine"),
      editor.menu("Mode", MODES, "mode"),
      html("div", "pair", html("span", {}, "Rate, Hz"), rate),
    ),
  ];
}

/** @param {Network} network */
export function inspector(network) {
  const editor = new Editor(network);
  const fields = html("div", "fields", ...scalingFields(editor), ...limitFields(editor));
  const title = html("h2");
  const note = html("p", "note");
  const remove = singleButton("Delete", () => network.deleteChosen());
  const heading = html("div", "heading", title, remove);
  const attributes = { class: "group inspector", "aria-label": "Selected connections" };
  const element = html("section", attributes, heading, fields, note);
  const show = () => {
    const chosen = network.chosenConnections;
    const editable = chosen.find(({ owner }) => owner === "network");
    element.hidden = chosen.length === 0;
    fields.hidden = !editable;
    remove.disabled = !chosen.some((each) => network.canDelete(each));
    setText(title, `${chosen.length} selected`);
    const absent = chosen.map((each) => network.absentEnd(each)).find(Boolean);
    const advice = editable ? editable.calibrating && CALIBRATING : OWNERS[chosen[0]?.owner];
    setText(note, absent ? `${absent} is not there now, so nothing passes.` : advice || "");
    if (editable) {
      editor.showers.forEach((shower) => shower(editable));
    }
  };
  network.watch(show);
  network.looper.watch(["/map/connections"], show);
  return element;
}
