// Asks the worker, which answers in order.

const worker = new Worker(new URL("worker.js", import.meta.url));

/** @type {((answer: string) => void)[]} */
const waiting = [];
let broken = "";

worker.onmessage = (/** @type {MessageEvent<string>} */ event) => waiting.shift()?.(event.data);
worker.onerror = () => {
  broken = JSON.stringify({ error: "the simulator's worker did not start" });
  for (const resolve of waiting.splice(0)) resolve(broken);
};

/**
 * @template Answer
 * @param {string} op
 * @param {object} parameters
 * @returns {Promise<Answer>}
 */
export async function ask(op, parameters = {}) {
  /** @type {Promise<string> | string} */
  const text =
    broken ||
    new Promise((resolve) => {
      waiting.push(resolve);
      worker.postMessage(JSON.stringify({ op, ...parameters }));
    });
  const answer = JSON.parse(await text);
  if (answer.error) throw new Error(answer.error);
  return answer;
}
