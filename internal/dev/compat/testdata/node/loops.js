// What the Node.js applications share. See application_test.go for what they print.
const { setTimeout: sleep } = require("node:timers/promises");

let stopping = false;
process.on("SIGTERM", () => (stopping = true));

exports.failed = (what) => (error) => console.log(`failed ${what} with ${error}`);

// Repeats a step until SIGTERM.
exports.untilStopped = async (rest, step) => {
  for (let n = 0; !stopping; n++) {
    await step(n).catch(exports.failed(n));
    await sleep(rest);
  }
};
