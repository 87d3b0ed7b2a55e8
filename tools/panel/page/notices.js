// SPDX-License-Identifier: MIT
// What the page has to say. It goes into a strip of one height, so that no control ever moves or is
// covered, and the History sheet has all of it in full.
import { button, fill, html, setAttributes, setText, sheet, singleButton } from "./dom.js";

/** @typedef {import("./looper.js").Looper} Looper */
/** @typedef {{number: number, text: string}} Step */

const MESSAGE_MS = 15000;
const STEP_DELAY_MS = 300; // A step that comes so soon after a refusal was made before it.
const KEPT_ERRORS = 5;

/** @type {[address: string, value: string, notice: string][]} The gravest comes first. */
const STATES = [
  ["/status/jack", "waiting", "No sound: waiting for the JACK server."],
  ["/panic", "1", "Silenced. Press Panic again, or record, to bring the sound back."],
];

/**
 * An error without the address and the key of the message that it answers.
 * @param {string} text
 */
function plain(text) {
  return text.replace(/^(?:(?:\/\S+|[\w.-]+\.\d+\/\S+|@\w+): )+/, "");
}

/**
 * @param {Looper} looper
 * @returns {Step[]} The newest first.
 */
function stepsOf(looper) {
  return looper
    .lines("/history/steps")
    .map((line) => ({ number: parseInt(line), text: `${line.replace(/^\d+ /, "")}.` }));
}

export class Notices {
  /** What the player should do next, for others to fill. */
  advice = html("p", { id: "advice", role: "status" });
  #message = html("p", { id: "messages", role: "alert" });
  #banner = html("p", { id: "banner", role: "status" });
  #warnings = html("div", { id: "warnings", role: "log", "aria-label": "Warnings" });
  #undo = singleButton("Undo", () => this.#revert(this.#offered), { id: "undo" });
  #sheet = sheet("History");
  #opener = button("History", () => this.#sheet.open());
  #looper;
  #offered = 0;
  #timer = 0;
  #refusedAt = -Infinity;
  /** @type {string[]} */
  #errors = [];
  /** @type {string[]} Warnings that were tapped away, or that repeat an error of this page. */
  #dismissed = [];

  /**
   * @param {Looper} looper
   * @param {HTMLElement} ports Shown in what room is left.
   */
  constructor(looper, ports) {
    this.#looper = looper;
    const slots = [this.#message, this.advice, this.#banner, this.#warnings, ports];
    const strip = html("div", "slots", ...slots);
    this.element = html("div", "notices", strip, this.#undo, this.#opener, this.#sheet.element);
    this.say("");
    looper.tell = (text) => this.#refuse(plain(text));
    looper.watch(["link", ...STATES.map(([address]) => address)], () => this.#showState());
    looper.watch(["/status/warnings"], () => this.#showWarnings());
    /** @type {Step | null | undefined} Null until the daemon has answered. */
    let newest = null;
    looper.watch(["table", "/history/steps"], () => {
      const [step] = stepsOf(looper);
      const isLatest = performance.now() > this.#refusedAt + STEP_DELAY_MS;
      if (step && isLatest && newest !== null && step.number > (newest?.number ?? 0)) {
        this.say(step.text, step.number);
      } else if (this.#offered && this.#offered !== step?.number) {
        this.say("");
      }
      newest = looper.entries.size ? step : null;
      this.#fillSheet();
    });
  }

  /**
   * @param {string} text Empty to take the last one away.
   * @param {number} step The number of the step that Undo then takes back, or 0.
   */
  say(text, step = 0) {
    this.#offered = step;
    this.#undo.disabled = !step;
    this.#message.classList.remove("refusal");
    setText(this.#message, text);
    setAttributes(this.#message, { title: text });
    clearTimeout(this.#timer);
    this.#timer = text ? setTimeout(() => this.say(""), MESSAGE_MS) : 0;
  }

  /** @param {string} text */
  #refuse(text) {
    this.say(text);
    this.#refusedAt = performance.now();
    this.#message.classList.add("refusal");
    this.#errors = [text, ...this.#errors.filter((other) => other !== text)].slice(0, KEPT_ERRORS);
    this.#showWarnings();
  }

  /** @param {number} step */
  #revert(step) {
    this.#looper.set("/history/revert", step);
  }

  #showState() {
    const looper = this.#looper;
    const notice = STATES.find(([address, value]) => looper.text(address) === value)?.[2];
    document.body.classList.toggle("lost", Boolean(looper.problem));
    setText(this.#banner, looper.problem || (notice ?? ""));
  }

  #showWarnings() {
    const warnings = this.#looper.lines("/status/warnings");
    this.#dismissed = warnings.filter(
      (text) => this.#dismissed.includes(text) || this.#errors.includes(plain(text)),
    );
    /** @param {string} text */
    const dismiss = (text) => {
      this.#dismissed.push(text);
      this.#showWarnings();
    };
    const shown = warnings.filter((text) => !this.#dismissed.includes(text));
    const rows = shown.map((text) =>
      fill(
        button("", () => dismiss(text), { title: text }),
        html("span", {}, text),
      ),
    );
    fill(this.#warnings, ...rows);
    this.#opener.classList.toggle("warns", warnings.length > 0);
    this.#fillSheet();
  }

  #fillSheet() {
    const warnings = this.#looper.lines("/status/warnings");
    const steps = stepsOf(this.#looper).map(({ number, text }) => {
      const undo = singleButton("Undo", () => {
        this.#revert(number);
        this.#sheet.element.close();
      });
      return html("li", {}, html("span", {}, text), undo);
    });
    fill(
      this.#sheet.list,
      ...warnings.map((text) => html("li", "warning", text)),
      ...this.#errors.map((text) => html("li", "refusal", text)),
      ...steps,
      !steps.length && html("li", "note", "No scene, rack or connection has been changed yet."),
    );
  }
}
