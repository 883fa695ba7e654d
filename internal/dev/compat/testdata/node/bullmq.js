// A BullMQ queue with its producer, a worker and a listener to its events.
const { Queue, QueueEvents, Worker } = require("bullmq");
const { failed, untilStopped } = require("./loops");

const connection = { url: process.env.REDIS_URL };
const queue = new Queue("jobs", { connection }).on("error", failed("the queue"));

// A job whose fetch was cut off is run again once it counts as stalled, which by default takes a minute.
const impatient = { lockDuration: 4000, stalledInterval: 1000 };
new Worker("jobs", async ({ data }) => {
  console.log(`performed ${data.n}`);
  return 2 * data.n;
}, { connection, ...impatient }).on("error", failed("the worker"));

new QueueEvents("jobs", { connection }).on("error", failed("the events")).on("completed", ({ jobId, returnvalue }) => {
  const n = Number(jobId.replace("job-", ""));
  console.log(returnvalue === 2 * n ? `answered ${n}` : `wrong result of ${n}: ${returnvalue}`);
});

untilStopped(25, async (n) => {
  const kind = [{}, {}, { delay: 50 }, { priority: 1 }][n % 4];
  await queue.add("double", { n }, { jobId: `job-${n}`, ...kind });
  console.log(`enqueued ${n}`);
}).then(() => console.log("finished"));
