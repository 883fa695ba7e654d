// Usage: node run.js WASM_EXEC_JS MODULE SEED...
// Prints each seed's result, as the simulator gives it in WebAssembly.
"use strict";
const fs = require("node:fs");
const [support, module_, ...seeds] = process.argv.slice(2);

globalThis.crypto ??= require("node:crypto").webcrypto;
require(support);

const go = new globalThis.Go();
WebAssembly.instantiate(fs.readFileSync(module_), go.importObject).then(({ instance }) => {
  go.run(instance);
  for (const seed of seeds) {
    const { scenario } = JSON.parse(globalThis.hashmask.generate(seed));
    fs.writeSync(1, globalThis.hashmask.run(scenario) + "\n");
  }
  process.exit(0);
});
