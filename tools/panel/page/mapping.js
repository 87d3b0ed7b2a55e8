// SPDX-License-Identifier: MIT
// The mapping view, after Malloch, Sinclair and Wanderley's mapping interface.
import { button, fill, group, html, setAttributes, setText } from "./dom.js";
import { takesKeys } from "./inputs.js";
import { inspector, scalingOf } from "./inspector.js";
import { rebuildOn } from "./looper.js";
import { Network, keyOf } from "./network.js";
import { shelf } from "./shelf.js";
import { SignalList } from "./signals.js";
import { wires } from "./wires.js";

/** More than so many connections at one press would be a slip. */
const MAX_PAIRS = 64;

const SETS = {
  names: "/map/names",
  current: "/map/current",
  load: "/map/load",
  save: "/map/save",
  remove: "/map/delete",
};

/** @param {Network} network */
function deviceBar(network) {
  const element = html("section", { class: "devices", "aria-label": "Devices" });
  const { looper } = network;
  const basis = () => [looper.bus?.interface, network.devices.map((d) => [d.name, d.host, d.port])];
  rebuildOn(looper, ["bus"], basis, () => {
    const chips = network.devices.map(({ name, host, port, protocol }) => {
      const place = `${host}:${port}${protocol === "libmapper" ? ", libmapper" : ""}`;
      return html("span", "device", html("b", {}, name), html("span", "note", place));
    });
    const note = looper.bus?.interface
      ? `On the bus at ${looper.bus.interface}`
      : "Off the bus. Set network.interface in the gig to see other devices.";
    fill(element, html("h2", {}, "Devices"), ...chips, html("span", "note", note));
  });
  return element;
}

/**
 * @param {Network} network
 * @param {SignalList[]} lists
 */
function actionBar(network, lists) {
  const { looper } = network;
  const learnable = () =>
    network.chosen.input.size === 1 ? network.addressOf([...network.chosen.input][0]) : "";
  const connect = button("Connect", () => network.connectChosen(), { class: "primary" });
  const learn = button("MIDI learn", () => {
    looper.set("/map/learn", looper.text("/map/learning") ? "" : learnable());
    network.choose([]);
  });
  const clear = button("Deselect", () => network.choose([]));
  const narrow = button("Connected only", () => {
    const wanted = narrow.getAttribute("aria-pressed") !== "true";
    setAttributes(narrow, { "aria-pressed": String(wanted) });
    lists.forEach((list) => (list.connectedOnly = wanted));
    network.changed();
  });
  const hint = html("span", { class: "note hint", role: "status" });
  const show = () => {
    const pairs = network.chosenPairs.length;
    const learning = looper.text("/map/learning");
    connect.disabled = pairs === 0 || pairs > MAX_PAIRS;
    learn.disabled = !learning && !learnable();
    clear.disabled = Object.values(network.chosen).every((set) => set.size === 0);
    setText(connect, pairs > 1 ? `Connect ${pairs}` : "Connect");
    setText(learn, learning ? "Stop learning" : "MIDI learn");
    learn.classList.toggle("armed", Boolean(learning));
    const advice = learnable()
      ? "Now select an output, or press MIDI learn."
      : "Select outputs and inputs, then connect them.";
    const excess = pairs > MAX_PAIRS ? `Connect at most ${MAX_PAIRS} at a time.` : "";
    setText(hint, learning ? `Move a control for ${learning}` : pairs ? excess : advice);
  };
  network.watch(show);
  looper.watch(["/map/learning"], show);
  return html("div", "row bar", connect, learn, clear, hint, narrow);
}

/**
 * @param {Network} network
 * @param {SignalList[]} lists
 */
function connectionList(network, [outputs, inputs]) {
  const rows = html("div", "rows");
  /** @param {import("./network.js").Connection} connection */
  const row = (connection) => {
    const { source, destination, owner, mode, muted } = connection;
    const choose = () => {
      network.toggle("connection", keyOf(connection));
      if (network.chosen.connection.has(keyOf(connection))) {
        outputs.reveal(source);
        inputs.reveal(destination);
      }
    };
    const how = network.absentEnd(connection)
      ? "absent"
      : muted
        ? "muted"
        : mode === "follow"
          ? scalingOf(connection)
          : mode;
    return fill(
      button("", choose, {
        class: "connection",
        "data-key": keyOf(connection),
        "data-absent": how === "absent",
      }),
      html("span", {}, network.addressOf(source) || source),
      html("span", "note", owner === "network" ? "" : owner),
      html("span", {}, `→ ${network.addressOf(destination) || destination}`),
      html("span", "note", how.replace("_", " ")),
    );
  };
  let shown = "";
  network.watch(() => {
    /** @param {import("./network.js").Connection} connection */
    const rank = ({ owner }) => (owner === "network" ? 0 : owner === "learned" ? 1 : 2);
    const all = [...network.connections].sort((a, b) => rank(a) - rank(b));
    const looks = all.map((each) => [
      keyOf(each),
      each.mode,
      each.muted,
      scalingOf(each),
      network.absentEnd(each),
    ]);
    if (shown !== `${network.ownName} ${looks}`) {
      shown = `${network.ownName} ${looks}`;
      fill(rows, ...all.map(row), !all.length && html("p", "note", "None yet."));
    }
    for (const each of rows.querySelectorAll("button")) {
      const chosen = network.chosen.connection.has(each.dataset.key ?? "");
      setAttributes(each, { "aria-pressed": String(chosen) });
    }
  });
  const all = button("Select all", () => network.choose(network.connections.map(keyOf)));
  const heading = html("div", "heading", html("h2", {}, "Connections"), all);
  return html(
    "section",
    { class: "group connections", "aria-label": "Connections" },
    heading,
    rows,
  );
}

/**
 * @param {HTMLElement} view
 * @param {import("./looper.js").Looper} looper
 */
export function showMapping(view, looper) {
  const network = new Network(looper);
  const lists = [new SignalList(network, "output"), new SignalList(network, "input")];
  const [outputs, inputs] = lists;
  const board = html(
    "div",
    "board",
    outputs.element,
    wires(network, outputs, inputs),
    inputs.element,
  );
  const sets = html("div", "sets");
  rebuildOn(
    looper,
    ["table"],
    () => looper.entries.has(SETS.save),
    (scope) => fill(sets, group("Mapping sets", ...shelf(scope, "set", SETS))),
  );
  fill(
    view,
    html("div", "work", deviceBar(network), board, actionBar(network, lists)),
    html("div", "side", connectionList(network, lists), inspector(network), sets),
  );
  addEventListener("keydown", ({ key, target }) => {
    if (view.hidden || takesKeys(target)) {
      return;
    }
    if (key === "Delete" || key === "Backspace") {
      network.deleteChosen();
    } else if (key === "Escape") {
      network.choose([]);
    }
  });
}
