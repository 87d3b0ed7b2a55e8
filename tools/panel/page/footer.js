// SPDX-License-Identifier: MIT
// The foot of the stage: where the sound comes from and goes, and learning a pedal by pointing at
// the control that it should work.
import { control } from "./controls.js";
import { button, fill, html, setAttributes, setOptions, setText } from "./dom.js";
import { bindingsTo, finding, nameSources } from "./lessons.js";
import { rebuildOn } from "./looper.js";

/** @typedef {import("./looper.js").Looper} Looper */

const LEARNABLE = ":is(#stage-view, #panic, .recorder) :is([data-address], [data-holds])";

/** @type {[string, string][]} */
const MODES = [
  ["", "as suits it"],
  ["momentary", "while held"],
  ["latching", "on and off"],
  ["tap", "on a tap"],
  ["double_tap", "on a double tap"],
  ["hold", "on a long press"],
];

/** @type {[string, string][]} */
const INPUTS = [
  ["", "the loop's own"],
  ["input=1", "input 1"],
  ["input=2", "input 2"],
  ["input=3", "the micro looper"],
];

/**
 * The real ports, which lead to the setup.
 * @param {Looper} looper
 */
function wires(looper) {
  const element = html("a", { class: "ports", href: "#setup", "aria-label": "Ports" });
  const ports = ["in_1", "in_2", "out_l", "out_r"].map((name) => `/status/port/${name}`);
  const pedals = ["/status/controller", "/status/keyboards"];
  /**
   * @param {string} label
   * @param {string} text
   */
  const item = (label, text) =>
    html(
      "span",
      { class: text === "not connected" && "missing", title: text },
      html("b", {}, label),
      " ",
      text,
    );
  looper.watch([...ports, ...pedals, "/status/controller_state"], () => {
    const [first, second, left, right] = ports.map((address) => looper.text(address));
    const device = left.slice(0, left.indexOf(":") + 1);
    const both = left === right ? left : `${left} + ${right.replace(device, "")}`;
    const named = pedals.slice(looper.text("/status/controller_state") === "none" ? 1 : 0);
    const pedal = named
      .map((address) => looper.text(address))
      .filter(Boolean)
      .join("; ");
    fill(
      element,
      item("In 1", first),
      second !== "not connected" && item("In 2", second),
      item("Out", both),
      pedal && item("Pedal", pedal),
    );
  });
  return element;
}

/**
 * Records the show, and counts what is on the disk.
 * @param {Looper} looper
 */
function recorder(looper) {
  const element = html("div", "recorder");
  const build = (/** @type {import("./looper.js").Scope} */ scope) => {
    const toggle = control(scope, "/recording/on", "");
    if (!toggle) {
      return;
    }
    fill(element, toggle, control(scope, "/recording/stems", "Stems"));
    scope.watch(["/recording/on", "/recording/seconds"], () => {
      const seconds = looper.number("/recording/seconds");
      const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
      setText(toggle, looper.number("/recording/on") ? `Recording ${time}` : "Record show");
    });
  };
  rebuildOn(looper, ["table"], () => looper.entries.has("/recording/on"), build);
  return element;
}

/** @param {Element} element */
function addressOf(element) {
  return element.getAttribute("data-holds") ?? element.getAttribute("data-address") ?? "";
}

/**
 * @param {string} label
 * @param {[string, string][]} options
 */
function menu(label, options) {
  const select = setOptions(html("select", { "aria-label": label }), options);
  return { select, element: html("label", "menu", html("span", {}, label), select) };
}

class Learning {
  #looper;
  #on = false;
  #address = "";
  /** @type {string | null} What the chosen control sends, if several share its address. */
  #value = null;
  #mode = menu("Acts", MODES);
  #input = menu("Records", INPUTS);
  #advice = html("p", { role: "status" });
  #toggle = button("Learn pedal", () => this.#turn(!this.#on));
  #forget = button("Forget", () => this.#forgetControl());

  /** @param {Looper} looper */
  constructor(looper) {
    this.#looper = looper;
    this.elements = [
      this.#toggle,
      this.#advice,
      this.#mode.element,
      this.#input.element,
      this.#forget,
    ];
    for (const { select } of [this.#mode, this.#input]) {
      select.addEventListener("change", () => this.#listen());
    }
    for (const type of ["pointerdown", "mousedown", "click", "dblclick", "keydown"]) {
      addEventListener(type, (event) => this.#intercept(event), { capture: true });
    }
    addEventListener("hashchange", () => this.#turn(false));
    addEventListener("pagehide", () => this.#turn(false));
    const subjects = [
      "table",
      "/map/connections",
      "/map/learning",
      "/map/learned",
      "/map/learned_switch",
    ];
    // After the stage, which a new table may build anew.
    looper.watch(subjects, () => queueMicrotask(() => this.#show()));
  }

  /** @param {boolean} on */
  #turn(on) {
    if (this.#address) {
      this.#looper.set("/map/learn_cancel");
    }
    this.#on = on;
    this.#address = "";
    this.#show();
  }

  /**
   * While learning, a control is chosen and not played.
   * @param {Event} event
   */
  #intercept(event) {
    const key = event instanceof KeyboardEvent ? event.code : "";
    const target = event.target instanceof Element ? event.target.closest(LEARNABLE) : null;
    if (this.#on && key === "Escape") {
      this.#turn(false);
    } else if (this.#on && target && !/^(Tab|Digit|Numpad\d|Shift)/.test(key)) {
      event.stopPropagation();
      event.preventDefault();
      if (event.type === "click" || key === "Enter" || key === "Space") {
        this.#address = addressOf(target);
        this.#value = target.getAttribute("data-value");
        this.#mode.select.value = this.#input.select.value = "";
        this.#listen();
      }
    }
  }

  #listen() {
    // A gain goes up to 4, which no foot should reach by surprise.
    const limit = this.#address.endsWith("/gain") ? "max=1" : "";
    const words = [
      this.#address,
      this.#mode.select.value,
      this.#input.select.value,
      limit,
      this.#value && `value=${this.#value}`,
    ];
    this.#looper.set("/map/learn", words.filter(Boolean).join(" "));
    this.#show();
  }

  #forgetControl() {
    this.#looper.set("/map/forget", this.#address);
    this.#turn(true);
  }

  #advise() {
    const looper = this.#looper;
    if (!this.#address) {
      return "Choose the control that the pedal should work.";
    }
    if (looper.text("/map/learned").endsWith(` ${this.#address}`)) {
      return `Learned. ${finding(looper)} Choose the next control.`;
    }
    return looper.text("/map/learning") === this.#address
      ? `Press and release the switch, or move the pedal, for ${this.#address}.`
      : "Nothing is learned yet. Choose a control.";
  }

  #show() {
    const looper = this.#looper;
    document.body.classList.toggle("learning", this.#on);
    setText(this.#toggle, this.#on ? "Done" : "Learn pedal");
    this.#toggle.classList.toggle("armed", this.#on);
    setText(this.#advice, this.#advise());
    this.#advice.hidden = !this.#on;
    this.#mode.element.hidden = !["bool", "action"].includes(
      looper.entries.get(this.#address)?.type ?? "",
    );
    this.#input.element.hidden = !/^\/loop\/\d+\/record$/.test(this.#address);
    this.#forget.hidden = !bindingsTo(looper, this.#address).some(
      ({ owner }) => owner === "learned",
    );
    for (const element of document.querySelectorAll(LEARNABLE)) {
      const address = addressOf(element);
      const value = element.getAttribute("data-value");
      const sources =
        this.#on &&
        nameSources(bindingsTo(looper, address).filter((each) => !value || each.value === value));
      setAttributes(element, { "data-pedal": sources || undefined });
      element.classList.toggle("chosen", address === this.#address && value === this.#value);
    }
  }
}

/**
 * @param {HTMLElement} footer
 * @param {Looper} looper
 */
export function showFooter(footer, looper) {
  fill(footer, ...new Learning(looper).elements, wires(looper), recorder(looper));
}
