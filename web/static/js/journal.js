// The log, as sentences.

import { make, part, setText } from "./dom.js";

/** @import {Entry} from "./types.js" */

const kept = 300;

export class Journal {
  #list = part("log");
  /** @type {Map<number, HTMLElement>} */
  #sentences = new Map();
  /** Says that the reader has not scrolled away from the newest line. */
  #following = true;

  /** @param {(time: number) => HTMLElement} stamp */
  constructor(stamp) {
    this.stamp = stamp;
    const list = this.#list;
    let height = 0;
    new ResizeObserver(() => {
      height = list.clientHeight;
      this.#follow();
    }).observe(list);
    list.addEventListener("scroll", () => {
      if (list.clientHeight === height) this.#following = list.scrollHeight - list.scrollTop - height < 40;
    });
  }

  /** Adds or rewrites entries. @param {Entry[]} entries @param {boolean} fresh drops the others */
  show(entries, fresh) {
    if (!fresh && entries.length === 0) return;
    if (fresh) {
      this.#following = true;
      this.#sentences.clear();
      this.#list.replaceChildren();
    }
    for (const entry of entries) setText(this.#sentences.get(entry.id) ?? this.#add(entry), entry.text);
    for (const [id, sentence] of this.#sentences) {
      if (this.#sentences.size <= kept) break;
      sentence.parentElement?.remove();
      this.#sentences.delete(id);
    }
    this.#follow();
  }

  #follow() {
    if (this.#following) this.#list.scrollTop = this.#list.scrollHeight;
  }

  /** @param {Entry} entry */
  #add(entry) {
    const [when, sentence] = [this.stamp(entry.time), make("span")];
    when.className = "when";
    this.#list.append(make("li", { "data-tone": entry.tone }, when, sentence));
    this.#sentences.set(entry.id, sentence);
    return sentence;
  }
}
