// Usage: node writer.js PREFIX ADDRESS...   See writer_test.go for what it prints.
const { Cluster } = require("ioredis");
const { setTimeout: sleep } = require("node:timers/promises");

const [prefix, ...addresses] = process.argv.slice(2);
const cluster = new Cluster(addresses.map((address) => {
  const [host, port] = address.split(":");
  return { host, port: Number(port) };
}));

(async () => {
  for (let n = 0; n < 100000; n++) {
    try {
      await cluster.set(prefix + n, n);
      console.log(`acknowledged ${n}`);
      const value = await cluster.get(prefix + n);
      if (value !== String(n)) console.log(`misread ${n} as ${value}`);
    } catch (error) {
      console.log(`failed ${n} with ${error}`);
    }
    await sleep(5);
  }
  cluster.disconnect();
})();
