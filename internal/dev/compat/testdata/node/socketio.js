// Usage: node socketio.js URL URL
// Two Socket.IO servers, one on ioredis and one on node-redis. Each broadcasts to the other's client.
const { once } = require("node:events");
const { createServer } = require("node:http");
const { createAdapter } = require("@socket.io/redis-adapter");
const { Redis } = require("ioredis");
const { createClient } = require("redis");
const { Server } = require("socket.io");
const { io: connect } = require("socket.io-client");
const { failed, untilStopped } = require("./loops");

// The adapter does not wait for the reply to a PUBLISH.
process.on("unhandledRejection", failed("a broadcast"));

const watched = (client) => client.on("error", failed("a connection")).on("reconnecting", () => console.log("failed to stay connected"));

async function serve(publisher, subscriber, heard) {
  const http = createServer().listen(0, "127.0.0.1");
  await once(http, "listening");
  const server = new Server(http, { adapter: createAdapter(publisher, subscriber) });
  server.on("connection", (socket) => socket.join(heard));
  let last = -1;
  const client = connect(`http://127.0.0.1:${http.address().port}`, { transports: ["websocket"] }).on("number", (n) => {
    if (n !== last + 1) console.log(`gap from ${last} to ${n}`);
    console.log(`${heard} ${(last = n)}`);
  });
  await once(client, "connect");
  // The adapter's subscriptions were sent before this.
  await subscriber.ping();
  return server;
}

(async () => {
  const [first, second] = process.argv.slice(2);
  const ioredis = () => watched(new Redis(first));
  const nodeRedis = () => watched(createClient({ url: second })).connect();
  const east = await serve(ioredis(), ioredis(), "east");
  const west = await serve(await nodeRedis(), await nodeRedis(), "west");
  await Promise.all([
    untilStopped(20, async (n) => {
      east.to("west").emit("number", n);
      west.to("east").emit("number", n);
    }),
    untilStopped(100, async (n) => {
      const sockets = await east.fetchSockets();
      if (sockets.length !== 2) throw new Error(`${sockets.length} sockets were found`);
      console.log(`fetched ${n}`);
    }),
  ]);
  console.log("finished");
})();
