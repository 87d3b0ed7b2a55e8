// SPDX-License-Identifier: MIT
// One loop on the stage.
import { characterMenu } from "./characters.js";
import { fadeButton } from "./concert.js";
import { control, meter } from "./controls.js";
import { button, fill, html, setAttributes, setText, svg } from "./dom.js";
import { field } from "./inputs.js";
import { lapPicture } from "./lap.js";
import { Picture } from "./picture.js";
import { shortNumber } from "./scales.js";

// Neighbours differ in lightness as well as hue. None is red, which means recording or trouble.
const COLOURS = [
  [255, 190, 60],
  [50, 215, 235],
  [255, 115, 195],
  [150, 235, 90],
  [160, 145, 255],
  [255, 150, 105],
  [90, 165, 255],
  [215, 220, 200],
];

/** Each state has a word and a shape, so that none is told by colour alone. */
const LOOKS = {
  empty: ["Empty", "M2 8h4v4H2zM8 8h4v4H8zM14 8h4v4h-4z"],
  armed: ["Wait", "M3 1h14l-6 9 6 9H3l6-9z"],
  recording: ["Rec", "M10 1a9 9 0 1 0 0 18a9 9 0 0 0 0-18z"],
  playing: ["Play", "M3 1l16 9-16 9z"],
  overdubbing: ["Dub", "M7 0h6v7h7v6h-7v7H7v-7H0V7h7z"],
  stopped: ["Stop", "M2 2h16v16H2z"],
  starts: ["Starts", "M1 1h4v18H1zM7 1l12 9-12 9z"],
  stops: ["Stops", "M1 1l12 9-12 9zM15 1h4v18h-4z"],
  fade_in: ["Fade in", "M1 18L19 2v16z"],
  fade_out: ["Fades", "M1 2l18 16H1z"],
  held: ["Held", "M0 4h20v4H0zM0 12h20v4H0z"],
  frozen: ["Frozen", "M10 0l10 10-10 10L0 10z"],
  muted: ["Muted", "M4 1l6 6 6-6 3 3-6 6 6 6-3 3-6-6-6 6-3-3 6-6-6-6z"],
};

const AT_HAND = ["Life", "Morph", "Back", "Hold", "Forward", "Gain", "Pan"];

const FOLDED_GROWTH = ["Form", "Coupling", "Meld", "Listen", "Algorithm"];

const FOLDED = [
  "Capture",
  "Stop",
  "Restart",
  "Reverse",
  "Speed",
  "Decay",
  "Bars",
  "Wait",
  "Input",
  "Section",
];

/** A smaller influence is not shown. */
const SMALLEST_SHARE = 0.05;

/** @param {number} number Of a loop, from 1. */
function colourOf(number) {
  return `rgb(${COLOURS[(number - 1) % COLOURS.length].join(" ")})`;
}

export class Lane {
  #scope;
  #picture;

  /**
   * @param {import("./looper.js").Scope} scope
   * @param {import("./switches.js").Switches} switches
   * @param {number} number
   * @param {number[]} numbers Of all the loops.
   */
  constructor(scope, switches, number, numbers) {
    this.#scope = scope;
    this.#picture = new Picture(COLOURS[(number - 1) % COLOURS.length]);
    this.number = number;
    this.colour = colourOf(number);
    this.element = html("section", { class: "lane", "aria-label": `Loop ${number}` });
    this.element.style.setProperty("--colour", this.colour);
    this.recordButton = switches.attach(this.#recordButton(numbers), this.address("record"));
    const faders = [
      characterMenu(scope, this.address("character"), this.address("next_character"), "Character"),
      ...AT_HAND.map((label) => this.#control(label)),
    ];
    const lap = lapPicture(scope, number, colourOf);
    const rest = ["Mute", "Solo", "Freeze", "Erase"].map((label) => this.#control(label));
    fill(
      this.element,
      this.recordButton,
      meter(scope, this.address("level"), `Level of loop ${number}`, "Y"),
      html("div", "picture", this.#picture.canvas, ...lap, this.#caption(), this.#progress()),
      html("div", "faders", ...faders),
      html("div", "first", this.#control("Undo"), this.#control("Redo"), this.#opener()),
      html("div", "actions", ...rest),
      this.#foldOut(switches),
    );
  }

  /** @param {string} name */
  address(name) {
    return `/loop/${this.number}/${name}`;
  }

  /** How much it follows each of the other loops, in their order. */
  shares() {
    const { looper } = this.#scope;
    const playing = ["playing", "overdubbing"].includes(looper.text(this.address("state")));
    return looper
      .numbers(this.address("influence"))
      .map((share, i) => (playing && i + 1 !== this.number && share >= SMALLEST_SHARE ? share : 0));
  }

  /** @param {number} columns How far the picture scrolls. */
  advance(columns) {
    const { looper } = this.#scope;
    const state = looper.text(this.address("state"));
    const latents =
      state === "empty" || state === "stopped" ? [] : looper.numbers(this.address("latents"));
    this.#picture.advance(
      columns,
      looper.problem ? [] : latents,
      state === "recording" || state === "overdubbing",
    );
  }

  /** @param {string} label */
  #control(label) {
    const name = label.toLowerCase();
    const element = control(this.#scope, this.address(name), label);
    const steps = this.address(`${name}_steps`);
    const { looper } = this.#scope;
    if (element && looper.entries.has(steps)) {
      this.#scope.watch([steps, this.address("state")], () => {
        const state = looper.text(this.address("state"));
        const cancels = name === "undo" && (state === "recording" || state === "overdubbing");
        element.classList.toggle("spent", looper.number(steps) === 0 && !cancels);
      });
    }
    return element;
  }

  /** @param {import("./switches.js").Switches} switches */
  #foldOut(switches) {
    const { entries } = this.#scope.looper;
    const held = ["Overdub", "Multiply", "Cycle"].map((label) => {
      const address = this.address(label.toLowerCase());
      const title = entries.get(address)?.help;
      return title && switches.attach(html("button", { type: "button", title }, label), address);
    });
    const controls = FOLDED.map((label) => this.#control(label));
    return html(
      "div",
      "folded",
      ...FOLDED_GROWTH.map((label) => this.#control(label)),
      this.#control("Redo"),
      ...held,
      ...controls,
      fadeButton(this.#scope, "Fade in", this.address("fade_in")),
      fadeButton(this.#scope, "Fade out", this.address("fade_out")),
      this.#selector(),
      this.#loader(),
    );
  }

  #selector() {
    const { looper } = this.#scope;
    if (!looper.entries.has("/selected")) {
      return null;
    }
    const attributes = { "data-address": "/selected", "data-value": this.number };
    const element = button("Select", () => looper.set("/selected", this.number), attributes);
    this.#scope.watch(["/selected"], () => {
      const selected = looper.number("/selected") === this.number;
      setAttributes(element, { "aria-pressed": String(selected) });
      this.element.classList.toggle("selected", selected);
    });
    return element;
  }

  #loader() {
    const { looper } = this.#scope;
    const title = looper.entries.get(this.address("load"))?.help;
    const input = field("File to load", (name) => {
      input.value = "";
      if (name) {
        looper.set(this.address("load"), name);
      }
    });
    return title && setAttributes(input, { title, placeholder: "file to load" });
  }

  /** It unfolds what is seldom needed, and on a narrow screen the faders too. */
  #opener() {
    const toggle = () =>
      setAttributes(opener, { "aria-expanded": String(this.element.classList.toggle("open")) });
    const opener = button("More", toggle, { class: "opener", "aria-expanded": "false" });
    return opener;
  }

  /**
   * @param {number[]} numbers
   * @returns {keyof LOOKS}
   */
  #look(numbers) {
    const { looper } = this.#scope;
    /** @param {string} name */
    const is = (name) => looper.number(this.address(name)) !== 0;
    const state = looper.text(this.address("state"));
    const cue = looper.text(this.address("cue"));
    if (cue === "start" || cue === "stop") {
      return cue === "start" ? "starts" : "stops";
    }
    if (is("armed")) {
      return "armed";
    }
    if (state !== "playing") {
      return state === "recording" || state === "overdubbing" || state === "stopped"
        ? state
        : "empty";
    }
    if (cue === "fade_in" || cue === "fade_out") {
      return cue;
    }
    const soloed = numbers.some(
      (number) =>
        looper.number(`/loop/${number}/solo`) &&
        ["playing", "overdubbing"].includes(looper.text(`/loop/${number}/state`)),
    );
    if (is("mute") || (soloed && !is("solo"))) {
      return "muted";
    }
    return is("freeze") ? "frozen" : is("hold") ? "held" : "playing";
  }

  /** @param {number[]} numbers */
  #recordButton(numbers) {
    const shape = svg("path");
    const word = html("span", "state");
    const own = ["cue", "armed", "mute", "freeze", "hold"].map((name) => this.address(name));
    this.#scope.watch(
      [...own, ...numbers.flatMap((number) => [`/loop/${number}/solo`, `/loop/${number}/state`])],
      () => {
        const look = this.#look(numbers);
        this.element.dataset.state = look;
        setText(word, LOOKS[look][0]);
        setAttributes(shape, { d: LOOKS[look][1] });
      },
    );
    return html(
      "button",
      { type: "button", class: "record", title: `Hold to record, or hold the key ${this.number}` },
      html("b", {}, String(this.number)),
      svg("svg", { viewBox: "0 0 20 20", "aria-hidden": "true" }, shape),
      word,
    );
  }

  #caption() {
    const { looper } = this.#scope;
    const caption = html("div", "caption");
    let shown = "";
    this.#scope.watchCalmly(
      ["state", "length", "influence", "speed", "reverse", "stereo", "character"].map((name) =>
        this.address(name),
      ),
      () => {
        const state = looper.text(this.address("state"));
        const stereo = looper.number(this.address("stereo")) ? " stereo" : "";
        const seconds = `${looper.number(this.address("length")).toFixed(1)} s${stereo}`;
        // A narrow screen shows it here, since its menu is folded away.
        setAttributes(caption, { "data-character": looper.text(this.address("character")) });
        const heard = this.shares().flatMap((share, i) => (share ? [i + 1] : []));
        const speed = looper.number(this.address("speed"));
        const tape = [
          speed !== 1 && `×${shortNumber(speed)}`,
          looper.number(this.address("reverse")) && "reversed",
        ]
          .filter(Boolean)
          .join(" ");
        if (shown === `${state} ${seconds} ${heard} ${tape}`) {
          return;
        }
        shown = `${state} ${seconds} ${heard} ${tape}`;
        const badges = heard.map((number) => {
          const badge = html("b", {}, String(number));
          badge.style.background = colourOf(number);
          return badge;
        });
        fill(
          caption,
          state === "empty" && html("span", "hint", `Hold ${this.number} and play`),
          state !== "empty" && state !== "recording" && html("span", {}, seconds),
          tape && html("span", "tape", tape),
          badges.length > 0 && html("span", "follows", "follows", ...badges),
        );
      },
    );
    return caption;
  }

  #progress() {
    const bar = html("i", "progress");
    const address = this.address("position");
    this.#scope.watch([address], () => {
      bar.style.transform = `scaleX(${this.#scope.looper.number(address)})`;
    });
    return bar;
  }
}
