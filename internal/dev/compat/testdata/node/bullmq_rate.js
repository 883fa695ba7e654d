// Usage: node bullmq_rate.js URL MILLISECONDS
// Adds and works off empty jobs for so long, and prints how many were completed, and in how many seconds.
const { Queue, Worker } = require("bullmq");

const [url, length] = process.argv.slice(2);
const connection = { url };
const concurrency = 50, backlog = 200;

const fail = (error) => {
  console.error(error);
  process.exit(1);
};
const queue = new Queue("rate", { connection, defaultJobOptions: { removeOnComplete: true } }).on("error", fail);
const worker = new Worker("rate", async () => {}, { connection, concurrency }).on("error", fail);

// Each completed job is replaced by a new one, so that adding and working keep in step.
let completed = 0, adding = true, unfinished = 0, drained;
const add = () => {
  unfinished++;
  queue.add("empty", { n: completed }).catch(fail);
};
worker.on("completed", () => {
  completed++;
  if (adding) add();
  if (--unfinished === 0) drained();
});

const sleep = require("node:timers/promises").setTimeout;
(async () => {
  await worker.waitUntilReady();
  for (let i = 0; i < backlog; i++) add();
  // This lets Node.js compile the library first.
  await sleep(length / 3);
  const before = completed, started = performance.now();
  await sleep(Number(length));
  const jobs = completed - before, seconds = (performance.now() - started) / 1000;
  adding = false;
  await new Promise((resolve) => (drained = resolve));
  console.log(`completed ${jobs} in ${seconds}`);
  process.exit(0);
})().catch(fail);
