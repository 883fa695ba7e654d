// The checkers' findings, over the timeline.

import { complain, find, make, part, refill, setText } from "./dom.js";
import { ask } from "./engine.js";
import { Timeline } from "./timeline.js";

/** @import {Player} from "./player.js" */
/** @import {Detail, Verdict} from "./types.js" */

/** @param {Verdict} verdict @returns {[text: string, tone: string]} */
export function ruling({ ended, violation, history }) {
  if (violation) return [`✕ Violation: ${violation}`, "bad"];
  if (history === "violation") return ["✕ Not linearizable", "bad"];
  if (history !== "linearizable") return ["Undecided", "none"];
  return ended ? ["✓ Every promise held", "good"] : ["Linearizable so far", "none"];
}

export class Judge {
  #timeline = new Timeline();
  #key = find("timeline-key", HTMLSelectElement);
  /** @type {Verdict | undefined} */
  #verdict;
  /** @type {Detail | undefined} */
  #detail;
  #askAt = 0;
  #round = 0;

  /** @param {Player} player */
  constructor(player) {
    this.player = player;
    this.#key.addEventListener("change", () => player.refresh());
  }

  /** The timeline covers about four seconds of real time. */
  get wants() {
    return { key: this.#key.value, window: Math.min(3000, Math.max(60, 4000 * this.player.speed)) };
  }

  /** @param {Detail} detail */
  follow(detail) {
    this.#detail = detail;
    if (detail.fresh) this.#verdict = undefined;
    if (!detail.fresh && this.player.playing && performance.now() < this.#askAt) return;
    const round = ++this.#round;
    this.#askAt = Infinity;
    this.player.command(async () => {
      if (round !== this.#round) return;
      const began = performance.now();
      await ask("verdict").then((verdict) => this.#pronounce(verdict), complain);
      // Judging a long history must leave time for playing.
      this.#askAt = performance.now() + Math.max(500, 20 * (performance.now() - began));
    });
  }

  /** @param {Verdict} verdict */
  #pronounce(verdict) {
    const isNews = verdict.violation !== "" && this.#verdict?.violation !== verdict.violation;
    this.#verdict = verdict;
    const [text, tone] = ruling(verdict);
    setText(part("ruling"), text);
    part("ruling").dataset.tone = tone;
    const finding = (/** @type {string} */ who, /** @type {string} */ what) => make("p", {}, make("strong", {}, `${who}: `), what);
    const expected = verdict.expected ? " The scenario expects this." : "";
    const simulator = verdict.message ? [finding("The simulator", `${verdict.message.replace(/\.$/, "")}.${expected}`)] : [];
    const same = verdict.message === verdict.explanation;
    refill(part("explanation"), finding("The checker", verdict.explanation + (same ? expected : "")), ...(same ? [] : simulator));
    const select = this.#key;
    const keys = ["", ...new Set([...verdict.keys, ...(select.value ? [select.value] : [])])];
    if (keys.join() !== [...select.options].map((option) => option.value).join()) {
      select.replaceChildren(...keys.map((key) => new Option(key || "All keys", key, false, key === select.value)));
    }
    select.hidden = verdict.evidence.length > 0;
    if (isNews) part("timeline").parentElement?.scrollIntoView({ block: "nearest" });
    this.show();
  }

  forget() {
    this.#key.value = "";
  }

  show() {
    const [evidence, clients] = [this.#verdict?.evidence ?? [], this.#detail?.clients?.length ?? 1];
    if (evidence.length > 0) {
      const [from, to] = [Math.min(...evidence.map((op) => op.call)), Math.max(...evidence.map((op) => op.return))];
      const margin = (to - from) / 30 + 1;
      this.#timeline.show(evidence, clients, from - margin, to + margin);
    } else if (this.#detail && !this.player.seeking) {
      const { window } = this.wants;
      const to = Math.max(window, this.player.clock);
      this.#timeline.show(this.#detail.operations, clients, to - window, to);
    }
  }
}
