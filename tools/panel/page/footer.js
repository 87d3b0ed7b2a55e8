// SPDX-License-Identifier: MIT
// The foot of the page: notices, where the sound comes from and goes, and learning a pedal by
// pointing at the control that it should work.
import { button, fill, html, setAttributes, setOptions, setText } from "./dom.js";
import { labelled, menu, showValue } from "./inputs.js";
import { bindingsTo, finding, nameSources } from "./lessons.js";
import { Notices } from "./notices.js";
import { recorder } from "./recordings.js";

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

/** @param {Element} element */
function addressOf(element) {
  return element.getAttribute("data-holds") ?? element.getAttribute("data-address") ?? "";
}

class Learning {
  #looper;
  #on = false;
  #address = "";
  /** @type {string | null} What the chosen control sends, if several share its address. */
  #value = null;
  #mode = menu("Acts", MODES, () => this.#amend());
  #input = menu("Records", INPUTS, () => this.#amend());
  #character = menu("Chooses", [], () => this.#amend());
  /** @type {Element | null} The menu of a character, if that is the chosen control. */
  #characterMenu = null;
  #menus = [this.#mode, this.#input, this.#character].map(labelled);
  #notices;
  #toggle = button("Learn pedal", () => this.#turn(!this.#on));
  #forget = button("Forget", () => this.#forgetControl());

  /**
   * @param {Looper} looper
   * @param {Notices} notices
   */
  constructor(looper, notices) {
    this.#looper = looper;
    this.#notices = notices;
    this.element = html("div", "learner", this.#toggle, ...this.#menus, this.#forget);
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
    this.#characterMenu = null;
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
        this.#characterMenu = target.hasAttribute("data-next") ? target : null;
        const names = this.#looper.entries.get("/character")?.choices.slice(1) ?? [];
        setOptions(this.#character, [["", "the next one"], ...names]);
        [this.#mode, this.#input, this.#character].forEach((select) => showValue(select, ""));
        this.#listen();
      }
    }
  }

  /** Whether the chosen control has just been given a pedal, and still has it. */
  #hasLearned() {
    const learned = this.#looper.text("/map/learned");
    return bindingsTo(this.#looper, this.#address).some(
      ({ source, target }) => learned === `${source} -> ${target}`,
    );
  }

  /** A choice that is made after the pedal was pressed counts as if it had been made before. */
  #amend() {
    [this.#mode, this.#input, this.#character].forEach((select) => showValue(select, select.value));
    this.#listen(this.#hasLearned());
  }

  #listen(again = false) {
    // A switch cannot sweep a menu, so it steps through the characters or chooses one by name.
    if (this.#characterMenu) {
      this.#value = this.#character.value || null;
      this.#address =
        this.#characterMenu.getAttribute(this.#value ? "data-address" : "data-next") ?? "";
    }
    const words = [
      this.#address,
      this.#mode.value,
      this.#input.value,
      again && "again",
      this.#value && `value=${this.#value}`,
    ];
    this.#notices.say("");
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
    if (this.#hasLearned()) {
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
    setText(this.#notices.advice, this.#on ? this.#advise() : "");
    const type = looper.entries.get(this.#address.replace("*", "1"))?.type ?? "";
    this.#menus[0].hidden = !this.#characterMenu && !["bool", "action"].includes(type);
    this.#menus[2].hidden = !this.#characterMenu;
    this.#menus[1].hidden = !/^\/loop\/\d+\/record$/.test(this.#address);
    this.#forget.hidden = !bindingsTo(looper, this.#address).some(
      ({ owner }) => owner === "learned",
    );
    for (const element of document.querySelectorAll(LEARNABLE)) {
      const address = addressOf(element);
      const value = element.getAttribute("data-value");
      const sources =
        this.#on &&
        nameSources(
          [address, element.getAttribute("data-next") ?? ""]
            .flatMap((each) => bindingsTo(looper, each))
            .filter((each) => !value || each.value === value),
        );
      setAttributes(element, { "data-pedal": sources || undefined });
      element.classList.toggle(
        "chosen",
        element === this.#characterMenu || (address === this.#address && value === this.#value),
      );
    }
  }
}

/**
 * @param {HTMLElement} footer
 * @param {Looper} looper
 */
export function showFooter(footer, looper) {
  const notices = new Notices(looper, wires(looper));
  fill(footer, new Learning(looper, notices).element, notices.element, recorder(looper, notices));
}
