// Where scenarios come from: the gallery, a seed, the editor and files.

import { button, counted, find, make, onClick, part, sentence } from "./dom.js";
import { ask } from "./engine.js";
import { tint } from "./paint.js";
import { ruling } from "./verdict.js";

/** @import {ClusterMap, Exhibit, Summary} from "./types.js" */
/** @typedef {{name?: string, seed?: string, text?: string, file?: string}} Origin The file is in base64. */

const mostBytes = 256 * 1024;

/** @param {string} id */
export const dialog = (id) => find(id, HTMLDialogElement);

/** One bar a node, as tall as the copies that it holds. @param {ClusterMap} map */
function shares(map) {
  const counts = map.members.map(() => 0);
  for (const member of [...map.primaries, ...map.backups.flat()]) counts[member]++;
  const bars = map.members.map(({ name, host }, i) => {
    const bar = tint(make("i"), host);
    bar.style.height = `${1 + (40 * counts[i]) / (map.mask + 1)}px`;
    return { host, element: make("div", {}, String(counts[i]), bar, name) };
  });
  return make(
    "div",
    { class: "shares", title: "Copies of buckets on each node" },
    ...bars.sort((a, b) => a.host - b.host).map((bar) => bar.element),
  );
}

export class Library {
  /** @type {Exhibit[]} */
  exhibits = [];
  /** The scenario that is open. */
  text = "";
  #current = "";
  #editor = find("text", HTMLTextAreaElement);

  /** @param {(origin: Origin) => Promise<void>} open */
  constructor(open) {
    this.open = open;
    for (const each of document.querySelectorAll("dialog")) each.querySelector(".close")?.addEventListener("click", () => each.close());
    onClick("open-gallery", () => dialog("gallery").showModal());
    onClick("open-help", () => dialog("help").showModal());
    onClick("open-editor", () => this.edit(this.text, ""));
    onClick("run-text", () => this.#try({ text: this.#editor.value }));
    onClick("save", () => this.#save());
    const seed = find("seed", HTMLInputElement);
    const storm = () => this.#try({ seed: seed.value.trim() || String(1 + Math.floor(Math.random() * 999_999)) });
    onClick("storm", storm);
    seed.addEventListener("keydown", (event) => event.key === "Enter" && storm());
    seed.addEventListener("input", () => seed.setCustomValidity(""));
    const file = find("file", HTMLInputElement);
    onClick("load", () => file.click());
    file.addEventListener("change", async () => {
      if (file.files?.[0]) await this.#load(file.files[0]);
      file.value = "";
    });
  }

  async fill() {
    this.exhibits = await ask("gallery");
    for (const { name, title, story } of this.exhibits) {
      const card = make("button", { type: "button", "data-exhibit": name }, make("strong", {}, title), make("span", {}, story));
      card.addEventListener("click", () => this.#try({ name }));
      part("exhibits").append(card);
    }
  }

  /** @param {string} text @param {string} mistake */
  edit(text, mistake) {
    this.#editor.value = text;
    part("mistake").textContent = mistake;
    dialog("editor").showModal();
  }

  /** @param {Origin} origin */
  async #try(origin) {
    try {
      await this.open(origin);
      for (const each of document.querySelectorAll("dialog")) each.close();
    } catch (error) {
      if (origin.seed === undefined) {
        part("mistake").textContent = sentence(error);
        return;
      }
      const seed = find("seed", HTMLInputElement);
      seed.setCustomValidity(sentence(error));
      seed.reportValidity();
    }
  }

  /** Go decodes the bytes, just as the command line does. @param {File} file */
  async #load(file) {
    try {
      const bytes = new Uint8Array(await file.slice(0, mostBytes + 1).arrayBuffer());
      await this.#try({ file: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) });
    } catch (error) {
      part("mistake").textContent = sentence(error);
    }
  }

  #save() {
    const href = URL.createObjectURL(new Blob([this.#editor.value], { type: "text/plain" }));
    make("a", { href, download: "scenario.txt" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** Marks the exhibit that is open, and puts the end of its run beside its twin's. @param {Exhibit | undefined} exhibit */
  async present(exhibit) {
    this.#current = exhibit?.name ?? "";
    for (const card of part("exhibits").children) card.ariaCurrent = String(card.getAttribute("data-exhibit") === this.#current);
    const twins = await Promise.all(this.exhibits.filter(({ name }) => exhibit?.pair?.includes(name)).map((twin) => this.#twin(twin)));
    if (this.#current !== (exhibit?.name ?? "")) return;
    part("pair").replaceChildren(...twins);
    part("pair").hidden = twins.length === 0;
  }

  /** @param {Exhibit} exhibit */
  async #twin({ name, title }) {
    /** @type {Summary} */
    const { verdict, map, copies, failed } = await ask("summary", { name });
    const [text, tone] = ruling(verdict);
    const current = name === this.#current;
    const heading = make("div", { class: "row" }, make("h2", {}, title), make("span", { class: "badge", "data-tone": tone }, text));
    if (!current) heading.append(button("Watch this one", () => this.#try({ name })));
    const counts = `${counted(verdict.answered, "operation")} answered, ${failed} failed, ${counted(copies, "bucket")} copied.`;
    const lead = verdict.evidence.filter((op) => op.write || op.culprit).map((op) => `c${op.client} ${op.label}`);
    const note = make("p", { class: "note" }, `At its end: ${counts} ${lead.length ? `It broke on: ${lead.join(", then ")}.` : ""}`);
    return make("article", { class: "twin", "aria-current": String(current) }, make("div", {}, heading, note), shares(map));
  }
}
