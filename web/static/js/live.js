// The dashboard: a real cluster, as one of its nodes sees it.

import { Board } from "./board.js";
import { Charts } from "./charts.js";
import { counted, make, part, setText } from "./dom.js";
import { startTheme } from "./paint.js";

/** @import {Live, Sample} from "./types.js" */

const pollMillis = 1000;
const chartedMillis = 180_000;

/** @param {string} path */
async function fetchJSON(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(`it answered with status ${response.status}`);
  return response.json();
}

startTheme();
const board = new Board({
  locate: (key, mask) => fetchJSON(`api/locate?${new URLSearchParams({ key, mask: String(mask) })}`),
  stamp: (time) => make("time", {}, new Date(time).toLocaleTimeString("en-GB")),
});
const charts = new Charts([
  { title: "Unavailable buckets", series: [["unavailable", "trouble"]], reading: (s) => String(s.unavailable) },
  { title: "Buckets short of a copy", series: [["short", "move"]], reading: (s) => String(s.short) },
  { title: "Moves to come", series: [["movesLeft", "accent"]], reading: (s) => String(s.movesLeft) },
]);
/** @type {Sample[]} */
let samples = [];
let shownLog = "";

/** @param {string} title @param {string} story */
function tell(title, story) {
  setText(part("title"), title);
  setText(part("story"), story);
}

/** @param {Live} live */
function show(live) {
  if (!live.map) {
    tell("Not a member yet", "This node has not founded or joined a cluster so far.");
    return;
  }
  const about = `Cluster ${live.cluster}, of ${counted(live.nodes.length, "member")}, as ${live.self} sees it. This page only looks, and shows no values.`;
  tell(live.settled ? "Settled" : "Not settled", about);
  const log = JSON.stringify(live.log);
  board.show(log === shownLog ? { ...live, log: [] } : { ...live, fresh: true });
  shownLog = log;
  samples = [...samples.filter((sample) => sample.time > live.time - chartedMillis), live.sample];
  const from = samples[0].time;
  charts.show(samples, from, Math.max(live.time, from + chartedMillis / 3));
}

async function poll() {
  try {
    if (!document.hidden) show(await fetchJSON("api/cluster"));
  } catch {
    tell("No answer", "The node does not answer. What is shown is the last that it said, and the page keeps trying.");
  }
  setTimeout(poll, pollMillis);
}

poll();
