// What the inspector says of each thing that can be chosen.

import { counted, factList, hex, make, seconds, versionName } from "./dom.js";
import { chip } from "./paint.js";
import { chips } from "./place.js";
import { glyph } from "./wires.js";

/** @import {Choice, Client, ClusterMap, Database, Message, Node, Scene} from "./types.js" */
/** @typedef {Parameters<typeof factList>[0]} Rows */
/** @typedef {{title: string, parts: HTMLElement[]}} Facts */

/** Returns nothing if what was chosen is no longer there. @param {Choice} choice @param {Scene} scene @param {ClusterMap} map @returns {Facts | undefined} */
export function describe(choice, scene, map) {
  switch (choice.kind) {
    case "node": {
      const node = scene.nodes.find((each) => each.host === choice.host);
      return node && describeNode(node, scene, map);
    }
    case "client": {
      const client = scene.clients?.find((each) => each.name === choice.name);
      return client && describeClient(client, map);
    }
    case "bucket":
      return choice.bucket <= map.mask ? describeBucket(choice.bucket, scene, map) : undefined;
    case "message":
      return describeMessage(choice.message);
    default:
      return describeCluster(scene, map);
  }
}

/** @param {string} title @param {string[] | undefined} lines */
const listed = (title, lines) =>
  lines?.length ? [make("h3", {}, title), make("ul", { class: "problems" }, ...lines.map((line) => make("li", {}, line)))] : [];

/** @param {Scene} scene @param {ClusterMap} map @param {(database: Database) => boolean} wanted */
function databases(scene, map, wanted) {
  /** @type {Rows} */
  const rows = (scene.databases ?? []).filter(wanted).map(({ number, keys, partial, bucket }) => {
    const size = `${counted(keys, "key")}${partial ? " or more" : ""}`;
    return [`Database ${number}`, `${size}, in bucket ${hex(bucket)} on `, ...chips(map, [map.primaries[bucket]])];
  });
  return rows.length ? [make("h3", {}, "Databases"), factList(rows)] : [];
}

/** @param {Scene} scene @param {ClusterMap} map @returns {Facts} */
function describeCluster(scene, map) {
  const leaders = scene.nodes.filter((node) => node.leader).map(chip);
  /** @type {Rows} */
  const rows = [
    ["Map", `${versionName(map.version)}, ${counted(map.copies, "copy", "copies")}, ${map.placement}`],
    ["Raft’s leader", ...(leaders.length ? leaders : ["none"])],
    ["Buckets", `${map.moves.length} moving, ${scene.unavailable.length} unavailable`],
  ];
  if (scene.trace) rows.push(["Trace", make("code", { id: "trace" }, scene.trace)]);
  const hint = scene.latest
    ? "Choose a node to break it, or a client, a bucket or a message to look inside."
    : "Choose a node or a bucket to look inside.";
  const parts = [
    make("p", { class: "note controls" }, hint),
    factList(rows),
    ...listed("Problems", scene.problems),
    ...databases(scene, map, () => true),
    ...listed("Notes", scene.notes),
  ];
  if (scene.latest) {
    const lines = scene.latest.map(({ id, kind, from, to, name }) =>
      make(
        "button",
        { type: "button", "data-message": String(id) },
        glyph(kind),
        make("span", {}, `${from} → ${to}`),
        make("span", {}, name ?? ""),
      ),
    );
    parts.push(make("h3", {}, "Latest messages"), make("div", { class: "messages" }, ...lines));
  }
  return { title: "Overview", parts };
}

/** @param {number} version @param {ClusterMap} map */
const mapAge = (version, map) =>
  version === 0
    ? "none"
    : version < map.version
      ? `${versionName(version)}, behind ${versionName(map.version)}`
      : `${versionName(version)}, the newest`;

/** @param {Node} node @param {Scene} scene @param {ClusterMap} map @returns {Facts} */
function describeNode(node, scene, map) {
  const serving = node.serving === undefined ? "" : `; serves ${node.serving}`;
  /** @type {Rows} */
  const rows = [
    ["State", `${node.state} (listed as ${node.listed})`],
    ["Buckets", `${node.primaries} primary, ${node.backups} backup${serving}`],
    [
      "Role",
      [node.role, node.leader ? "Raft’s leader" : node.voter ? "voter" : "no vote", node.zone && `zone ${node.zone}`]
        .filter(Boolean)
        .join(", "),
    ],
  ];
  if (node.mapVersion !== undefined) rows.push(["Its map", mapAge(node.mapVersion, map)]);
  if (node.drift || node.wall) rows.push(["Clocks", `rate ${100 + (node.drift ?? 0)}%, wall off by ${seconds(node.wall ?? 0)}`]);
  const identity = factList([
    ["Address", node.address],
    ["ID", make("code", {}, node.id)],
  ]);
  /** @param {number} left */
  const gauge = (left) => {
    const element = make("span", { class: "gauge" }, left ? `${left} ms` : "none");
    element.style.setProperty("--share", `${Math.min(100, Math.round((100 * left) / (scene.lease ?? 1)))}%`);
    return element;
  };
  const heads = ["", "held from it", "granted to it"].map((head) => make("span", { class: "note" }, head));
  const cells = (node.leases ?? []).flatMap((lease) => [make("span", {}, chip(lease)), gauge(lease.held), gauge(lease.granted)]);
  const leases = cells.length ? [make("h3", {}, "Leases"), make("div", { class: "lease-table" }, ...heads, ...cells)] : [];
  const served = databases(scene, map, ({ bucket }) => map.members[map.primaries[bucket]]?.host === node.host);
  return { title: `Node ${node.name}`, parts: [factList(rows), ...served, ...leases, make("h3", {}, "Identity"), identity] };
}

/** @param {Client} client @param {ClusterMap} map @returns {Facts} */
function describeClient(client, map) {
  const routed = client.style === "Go client";
  const wrong = client.wrong.slice(0, 12).map(hex).join(", ") + (client.wrong.length > 12 ? `, and ${client.wrong.length - 12} more` : "");
  const facts = factList([
    ["Kind", client.style],
    ["Its map", routed ? mapAge(client.mapVersion, map) : "none: it sends a key where it last did, until a node says MOVED"],
    ["Stale routes", wrong || "none"],
    ["Waiting for", counted(client.waiting, "reply", "replies")],
  ]);
  return { title: `Client ${client.name}`, parts: [facts] };
}

/** @param {number} bucket @param {Scene} scene @param {ClusterMap} map @returns {Facts} */
function describeBucket(bucket, scene, map) {
  /** @type {Rows} */
  const rows = [
    ["State", scene.unavailable.includes(bucket) ? "unavailable" : "served"],
    ["Primary", ...chips(map, [map.primaries[bucket]])],
    ["Backups", ...chips(map, map.backups[bucket])],
    ["Epoch", versionName(map.epochs[bucket])],
  ];
  const move = map.moves.find((each) => each.bucket === bucket);
  const steps = move ? { "Being copied to": move.incoming, "To be handed to": move.successor, "To be released by": move.outgoing } : {};
  for (const [name, member] of Object.entries(steps)) if (member >= 0) rows.push([name, ...chips(map, [member])]);
  return { title: `Bucket ${hex(bucket)}`, parts: [factList(rows), ...databases(scene, map, (each) => each.bucket === bucket)] };
}

/** @param {string} digits */
function dump(digits) {
  const lines = (digits.match(/.{1,20}/g) ?? []).map((line) => {
    const bytes = line.match(/../g) ?? [];
    const letters = bytes.map((byte) => String.fromCharCode(Number.parseInt(byte, 16)).replace(/[^ -~]/, "·"));
    return `${bytes.join(" ").padEnd(30)} ${letters.join("")}`;
  });
  return make("pre", { class: "bytes" }, lines.join("\n"));
}

/** @param {Message} message @returns {Facts} */
function describeMessage(message) {
  const fate = message.held ? "held up by a fault" : `${(message.due - message.sent).toFixed(2)} ms on the wire`;
  const shown = message.hex.length / 2 < message.size ? `The first ${message.hex.length / 2} of ` : "";
  return {
    title: `${message.from} → ${message.to}: ${message.name}`,
    parts: [
      factList([["sent", `${seconds(message.sent)}, ${fate}`], ...message.fields]),
      make("h3", {}, shown + counted(message.size, "byte")),
      dump(message.hex),
    ],
  };
}
