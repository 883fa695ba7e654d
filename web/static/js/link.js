// The address of a run: a scenario, and optionally a time at which to stand.

/** @import {Origin} from "./library.js" */

/** @returns {{origin: Origin, time: number | undefined}} */
export function readLink() {
  const fragment = location.hash.slice(1);
  if (fragment === "") return { origin: { name: "failover" }, time: undefined };
  const fields = new URLSearchParams(fragment);
  const [name, seed, text, time] = ["gallery", "seed", "scenario", "t"].map((field) => fields.get(field) ?? undefined);
  if (!name && !seed && !text) throw new Error("it names no gallery entry, seed or scenario");
  if (time !== undefined && !/^\d+(\.\d+)?$/.test(time)) throw new Error("its time is not a number of milliseconds");
  return { origin: name ? { name } : seed ? { seed } : { text }, time: time === undefined ? undefined : Number(time) };
}

/** @param {Origin} origin @param {number} [time] */
export function linkTo({ name, text }, time) {
  const fields = new URLSearchParams(name ? { gallery: name } : { scenario: text ?? "" });
  if (time !== undefined) fields.set("t", String(Number(time.toFixed(6))));
  return new URL(`#${fields}`, location.href).href;
}
