// SPDX-License-Identifier: MIT
// The WebSocket to `livingloop panel`, which mends itself. viewer.h describes the messages.

const TICK_MS = 250;
// Silence is counted in ticks, not in time, so that a page that was itself held up blames nobody.
const TICKS_UNTIL_LOST = 4;
const TICKS_UNTIL_ABANDONED = 16;
const TICKS_BETWEEN_TRIES = 2;

export class Socket {
  /** @type {WebSocket | null} */
  #socket = null;
  #silentTicks = 0;
  #onMessage;
  #onLoss;

  /**
   * @param {(message: any) => void} onMessage
   * @param {(refused: boolean) => void} onLoss `refused` if the panel wants another token.
   */
  constructor(onMessage, onLoss) {
    this.#onMessage = onMessage;
    this.#onLoss = onLoss;
    this.#open();
    setInterval(() => this.#tick(), TICK_MS);
  }

  /**
   * Nothing is queued: a press that arrived late would do more harm than one that was lost.
   * @param {object} message
   */
  send(message) {
    const open = this.#socket?.readyState === WebSocket.OPEN;
    if (open) {
      this.#socket?.send(JSON.stringify(message));
    }
    return open;
  }

  #open() {
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    const socket = new WebSocket(`${scheme}://${location.host}/?${tokenArgument()}`, "livingloop");
    socket.onmessage = (event) => {
      this.#silentTicks = 0;
      this.#onMessage(JSON.parse(event.data));
    };
    socket.onclose = () => this.#abandon();
    this.#socket = socket;
    this.#silentTicks = 0;
  }

  #abandon() {
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    this.#socket = null;
    this.#silentTicks = 0;
    this.#onLoss(false);
  }

  // Browsers delay a WebSocket that keeps failing by seconds, and hide why it failed. A plain
  // request does neither, so it goes first.
  async #knock() {
    const signal = AbortSignal.timeout(TICKS_UNTIL_ABANDONED * TICK_MS);
    const answer = await fetch(`/?HOST_INFO&${tokenArgument()}`, { signal }).catch(() => null);
    if (!answer || this.#socket) {
      return;
    }
    if (answer.status === 401) {
      this.#onLoss(true);
    } else {
      this.#open();
    }
  }

  #tick() {
    this.#silentTicks += 1;
    if (!this.#socket) {
      if (this.#silentTicks % TICKS_BETWEEN_TRIES === 0) {
        this.#knock();
      }
      return;
    }
    this.send({});
    if (this.#silentTicks === TICKS_UNTIL_LOST) {
      this.#onLoss(false);
    } else if (this.#silentTicks >= TICKS_UNTIL_ABANDONED) {
      this.#abandon();
    }
  }
}

/** For the query of every request to the panel. */
export function tokenArgument() {
  return `token=${encodeURIComponent(new URLSearchParams(location.search).get("token") ?? "")}`;
}
