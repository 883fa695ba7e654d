// The lab: it joins the simulator in its worker to the views and the controls.

import { Board } from "./board.js";
import { Charts } from "./charts.js";
import { Controls } from "./controls.js";
import { button, complain, find, make, onClick, part, sentence, setText, toast } from "./dom.js";
import { ask } from "./engine.js";
import { dialog, Library } from "./library.js";
import { linkTo, readLink } from "./link.js";
import { startTheme } from "./paint.js";
import { Player, theEnd } from "./player.js";
import { Transport } from "./transport.js";
import { Judge } from "./verdict.js";
import { glyph, kinds } from "./wires.js";

/** @import {Origin} from "./library.js" */
/** @import {Frame, Opened, Sample} from "./types.js" */

const hidden = new Set(["link"]);
/** @type {Sample[]} */
let samples = [];
/** The gallery's name for the scenario, until that is changed. */
let exhibitName = "";

/** @type {Player} */
const player = new Player({ wants: () => ({ hidden: [...hidden], ...judge.wants }), arrived, moved });
const transport = new Transport(player, step);
const judge = new Judge(player);
const controls = new Controls(act);
const library = new Library((origin) => open(origin, undefined, true));
const board = new Board({
  locate: (key, mask) => ask("locate", { key, mask }),
  stamp: (time) =>
    button((time / 1000).toFixed(3), () => {
      player.seek(time);
      player.play(false);
    }),
  chosen: (choice, scene) => controls.show(choice, scene),
});
const charts = new Charts([
  {
    title: "Operations a second",
    series: [
      ["answered", "accent"],
      ["failed", "trouble"],
    ],
    reading: (s) => `${s.answered} ok, ${s.failed} failed`,
  },
  {
    title: "Latency, ms",
    series: [
      ["slowest", "edge"],
      ["median", "accent"],
    ],
    reading: (s) => (s.answered ? `median ${s.median.toFixed(1)}, worst ${s.slowest.toFixed(1)}` : "no answers"),
  },
  { title: "Unavailable buckets", series: [["unavailable", "trouble"]], reading: (s) => String(s.unavailable) },
]);

/** @param {Frame} frame */
function arrived({ detail, phase }) {
  if (!detail) return;
  samples = (detail.fresh ? [] : samples).concat(detail.samples);
  part("transport").hidden = false;
  board.show(detail);
  transport.show();
  transport.mark(detail.log);
  charts.show(samples, 0, transport.span);
  judge.follow(detail);
  setText(part("answer"), detail.answer);
  find("conclude", HTMLButtonElement).disabled = phase !== "playing";
  if (performance.getEntriesByName("first frame").length === 0) requestAnimationFrame(() => performance.mark("first frame"));
}

let drawn = "";

function moved() {
  transport.show();
  const { frame, seeking, clock, linger, playing } = player;
  const state = `${clock} ${frame?.time} ${linger}`;
  if (!frame || seeking || (playing && state === drawn)) return;
  drawn = state;
  board.stage.wires.showFlights(frame.phase === "ended" ? [] : frame.flights, clock, linger);
  judge.show();
}

/** @returns {Origin} */
const origin = () => (exhibitName ? { name: exhibitName } : { text: library.text });

/** @param {string} title @param {string} story */
function tell(title, story) {
  setText(part("title"), title);
  setText(part("story"), story);
  document.title = `${title} · Hashmask lab`;
}

/** With a time, the run stands there. Otherwise it plays. @param {Origin} from @param {number | undefined} time @param {boolean} isNewPage @returns {Promise<void>} */
function open(from, time, isNewPage) {
  return new Promise((resolve, reject) => {
    const accept = async (/** @type {Opened} */ opened) => {
      const exhibit = library.exhibits.find(({ name }) => name === from.name);
      [exhibitName, library.text] = [exhibit?.name ?? "", opened.text];
      const story =
        "The production code of the nodes and the client runs here in virtual time. “Scenario” shows what is planned, and the same text always gives the same run.";
      tell(exhibit?.title ?? (from.seed ? `The storm of seed ${opened.seed}` : "Your scenario"), exhibit?.story ?? story);
      if (isNewPage) history.pushState(null, "", linkTo(origin()));
      board.map = undefined;
      board.choice = { kind: "cluster" };
      judge.forget();
      transport.branch(opened.duration, 0);
      player.seek(time ?? 0);
      player.play(time === undefined && !matchMedia("(prefers-reduced-motion: reduce)").matches);
      resolve();
      await library.present(exhibit);
    };
    const refuse = (/** @type {unknown} */ error) => {
      // The scenario that was open goes on from wherever it was headed.
      if (player.frame) player.seek(player.clock);
      reject(error);
    };
    player.interrupt(() => ask("open", from).then(accept, refuse));
  });
}

/** Changes the scenario at the present time. @param {string} op @param {object} parameters @param {number} [goTo] */
function change(op, parameters, goTo) {
  player.command(async () => {
    const before = linkTo(origin(), player.frame?.time);
    /** @type {Opened} */
    const opened = await ask(op, parameters);
    if (exhibitName) setText(part("title"), `${part("title").textContent}, changed`);
    [exhibitName, library.text] = ["", opened.text];
    if (opened.branched) {
      history.replaceState(null, "", before);
      history.pushState(null, "", linkTo(origin()));
      toast("This starts a new branch. The browser’s Back button returns to the old one.");
    } else {
      history.replaceState(null, "", linkTo(origin()));
    }
    transport.branch(opened.duration, opened.time);
    player.seek(goTo ?? opened.time);
    await library.present(undefined);
  });
}

/** @param {string} action */
function act(action) {
  change("act", { action });
}

/** @param {string} op */
function step(op) {
  player.play(false);
  player.seek(player.clock);
  player.command(async () => {
    /** @type {{time: number}} */
    const { time } = await ask(op, { hidden: [...hidden] });
    player.seek(time);
  });
}

/** @param {number} id */
function inspectMessage(id) {
  player.play(false);
  player.command(async () => board.choose({ kind: "message", message: await ask("message", { id }) }));
}

async function followLink() {
  try {
    const { origin: from, time } = readLink();
    await open(from, time, false);
  } catch (error) {
    toast(`This link cannot be opened. ${sentence(error)}`, "bad");
    if (!library.text) await open({ name: "sandbox" }, 0, false);
  }
}

async function share() {
  const link = linkTo(origin(), player.clock);
  history.replaceState(null, "", link);
  try {
    await navigator.clipboard.writeText(link);
    toast("The link is copied. It replays this run up to this moment.");
  } catch {
    toast("The address bar now holds the link. It replays this run up to this moment.");
  }
}

function bindButtons() {
  const [key, value] = [find("key", HTMLInputElement), find("value", HTMLInputElement)];
  onClick("add-node", () =>
    player.command(async () => act(`join n${1 + Math.max(0, ...(board.scene?.nodes ?? []).map((node) => node.host))}`)),
  );
  onClick("split", () => (board.map?.mask === 0xfff ? toast("The mask is 0xFFF, which is the finest.") : act("split")));
  onClick("heal", () => act("heal"));
  onClick("conclude", () => change("conclude", {}, theEnd));
  onClick("share", share);
  onClick("get", () => change("get", { key: key.value }));
  onClick("set", () => change("set", { key: key.value, value: value.value }));
  key.addEventListener("keydown", (event) => event.key === "Enter" && part("get").click());
  value.addEventListener("keydown", (event) => event.key === "Enter" && part("set").click());
  const details = find("details", HTMLInputElement);
  details.addEventListener("change", () => part("log").setAttribute("data-details", String(details.checked)));
}

function bindMessages() {
  const { wires } = board.stage;
  const { canvas } = wires.surface;
  canvas.addEventListener("pointermove", (event) => canvas.style.setProperty("cursor", wires.messageAt(event) ? "pointer" : ""));
  canvas.addEventListener("click", (event) => {
    const id = wires.messageAt(event);
    if (id) inspectMessage(id);
    else board.choose({ kind: "cluster" });
  });
  // While it plays, the list changes between the press of a button and its release.
  for (const type of ["pointerdown", "click"]) {
    part("facts").addEventListener(type, ({ target }) => {
      const id = target instanceof Element && target.closest("[data-message]")?.getAttribute("data-message");
      if (id) inspectMessage(Number(id));
    });
  }
  for (const [kind, { label }] of Object.entries(kinds)) {
    const box = make("input", { type: "checkbox", class: "unseen", value: kind });
    box.checked = !hidden.has(kind);
    box.addEventListener("change", () => {
      hidden[box.checked ? "delete" : "add"](kind);
      player.refresh();
    });
    part("kinds").append(make("label", { title: "Show or hide these. Replies are hollow." }, box, glyph(kind), label));
  }
}

/** @param {KeyboardEvent} event */
function press(event) {
  const { key, target } = event;
  const taken =
    key === " " ? "button, input, select" : key.length === 1 ? "input:not([type]), select" : "input:not([type=checkbox]), select";
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (!player.frame || (target instanceof Element && target.matches(taken))) return;
  const action = transport.keys[key] ?? { g: () => dialog("gallery").showModal(), "?": () => dialog("help").showModal() }[key];
  if (action) {
    event.preventDefault();
    action(event.shiftKey);
  } else if (/^[1-9]$/.test(key)) {
    board.choose({ kind: "node", host: Number(key) });
  }
}

async function start() {
  startTheme();
  setText(part("story"), "Loading the simulator.");
  bindButtons();
  bindMessages();
  document.addEventListener("keydown", press);
  await library.fill();
  window.addEventListener("hashchange", () => followLink().catch(complain));
  await followLink();
}

start().catch((error) => tell("The lab cannot start", sentence(error)));
