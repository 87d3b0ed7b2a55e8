// SPDX-License-Identifier: MIT
// How a number of the table is shown and typed, and the values at which its fader stops.

/**
 * @typedef {object} Scale
 * @property {number[]} stops In rising order.
 * @property {(value: number) => string} show
 * @property {(text: string) => number} read NaN if it is no such value.
 */

const MOST_STOPS = 200;
const SLOWEST_BPM = 20; // Below this there is only 0, for no tempo.

/** @param {number} amplitude */
export function decibels(amplitude) {
  return 20 * Math.log10(amplitude);
}

/** @param {number} value */
export function shortNumber(value) {
  return String(Number(value.toPrecision(4)));
}

/**
 * A number as people type it: with a decimal comma, as a fraction, or with its unit.
 * @param {string} text
 */
export function readNumber(text) {
  const plain = text.replace(",", ".").replace("−", "-");
  const found = /^([+-]?[\d.]+)(?:\/([\d.]+))?\s*(?:db|bpm|ms|s|x|%)?$/i.exec(plain);
  return found ? Number(found[1]) / Number(found[2] ?? 1) : NaN;
}

/**
 * Both ends, and the multiples of `step` between them.
 * @param {number} from
 * @param {number} to
 * @param {number} step
 */
function stopsBetween(from, to, step) {
  const first = Math.floor(from / step + 1e-6) + 1;
  const length = Math.max(0, Math.ceil(to / step - 1e-6) - first);
  const inner = Array.from({ length }, (_, i) => Number(((first + i) * step).toFixed(6)));
  return [from, ...inner, to];
}

/**
 * @param {import("./looper.js").Entry} entry
 * @returns {Scale}
 */
function plainScale({ type, min = 0, max = 1 }) {
  // Each of these steps meets the halves and quarters.
  const steps = type === "int" || max - min > 20 ? [1] : [0.005, 0.01, 0.05, 0.25];
  const step =
    steps.find((each) => (max - min) / each <= MOST_STOPS) ??
    10 ** Math.max(0, Math.ceil(Math.log10((max - min) / (2 * MOST_STOPS))));
  /** @param {number} value */
  const show = (value) => (step < 1 ? value.toFixed(2) : String(Number(value.toFixed(1))));
  return { stops: stopsBetween(min, max, step), show, read: readNumber };
}

/**
 * @param {number} max
 * @returns {Scale}
 */
function gainScale(max) {
  const top = Math.floor(decibels(max));
  const levels = [...stopsBetween(-48, -13, 1), ...stopsBetween(-12, top, 0.5)];
  return {
    stops: [0, ...levels.map((level) => 10 ** (level / 20))],
    show(value) {
      const level = Number(decibels(value).toFixed(1));
      return value > 0 ? `${level > 0 ? "+" : ""}${level} dB` : "off";
    },
    read: (text) => (/^off$/i.test(text) ? 0 : 10 ** (readNumber(text) / 20)),
  };
}

/** @type {Omit<Scale, "stops">} */
const PAN = {
  show(value) {
    const side = Math.round(Math.abs(value) * 100);
    return side === 0 ? "C" : `${value < 0 ? "L" : "R"}${side}`;
  },
  read(text) {
    const side = /^([lr])\s*(\d+)$/i.exec(text);
    const sign = side?.[1].toLowerCase() === "l" ? -1 : 1;
    return side ? (sign * Number(side[2])) / 100 : /^c$/i.test(text) ? 0 : readNumber(text);
  },
};

/**
 * @param {import("./looper.js").Entry} entry
 * @returns {Scale}
 */
export function scaleOf(entry) {
  const { address, initial, max = 1 } = entry;
  const plain = plainScale(entry);
  if (address.includes("/fx/")) {
    return plain;
  }
  if (address.endsWith("/gain")) {
    return gainScale(max);
  }
  if (address.endsWith("/pan")) {
    return { ...plain, ...PAN };
  }
  if (address === "/micro/division") {
    return {
      ...plain,
      show: (value) =>
        value < initial ? `1/${2 ** (initial - value)}` : String(2 ** (value - initial)),
      read: (text) => Math.round(initial + Math.log2(readNumber(text))),
    };
  }
  if (address === "/tempo/beat_unit") {
    return { ...plain, stops: [1, 2, 4, 8, 16, 32] };
  }
  if (address === "/tempo/bpm") {
    return {
      stops: [0, ...stopsBetween(SLOWEST_BPM, max, 1)],
      show: (value) => (value ? plain.show(value) : "off"),
      read: (text) => (/^off$/i.test(text) ? 0 : readNumber(text)),
    };
  }
  return plain;
}
