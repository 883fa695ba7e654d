// A key's hash, ANDed with the mask, and the owners of the bucket that is left.

import { hex, make } from "./dom.js";
import { chip } from "./paint.js";

/** @import {ClusterMap, Place} from "./types.js" */

/** @param {string} name @param {number} value @param {number} mask */
function line(name, value, mask) {
  const bits = value
    .toString(2)
    .padStart(16, "0")
    .replace(/(.{4})(?=.)/g, "$1 ");
  const kept = bits.length - (5 * mask.toString(16).length - 1);
  const digits = `0x${hex(value).slice(2).padStart(4, "0")}`;
  return [make("span", {}, name), make("span", {}, bits.slice(0, kept), make("b", {}, bits.slice(kept))), make("span", {}, digits)];
}

/** @param {ClusterMap} map @param {number[]} members */
export const chips = (map, members) => (members.length ? members.map((member) => chip(map.members[member])) : ["none"]);

/** @param {Place} place @param {ClusterMap} map */
export function describePlace({ slot, named, hashed }, map) {
  const { mask } = map;
  const sum = [
    ...line("hash", Number.parseInt(named.hash, 16), mask),
    ...line("& mask", mask, mask),
    ...line("bucket", named.bucket, mask),
  ];
  const other = `As a hashed item of OpenCluster: FNV-1a 0x${hashed.hash}, bucket ${hex(hashed.bucket)}.`;
  return [
    make("div", { class: "sum", title: `The hash is Valkey's slot, ${slot}, with its 14 bits reversed. ${other}` }, ...sum),
    make("p", {}, "Primary ", ...chips(map, [map.primaries[named.bucket]]), " backups ", ...chips(map, map.backups[named.bucket])),
  ];
}
