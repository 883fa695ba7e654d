// Runs the simulator, off the page's thread. Each message is a request of sim/lab in JSON.

/** @typedef {{Go: new () => {importObject: WebAssembly.Imports, run(instance: WebAssembly.Instance): Promise<void>}, hashmask: {lab(request: string): string}}} Globals */
const globals = /** @type {Globals} */ (/** @type {unknown} */ (self));

async function download() {
  const response = await fetch("../hashmask.wasm.gz");
  if (!response.ok) throw new Error(`hashmask.wasm.gz came with status ${response.status}`);
  const file = await response.blob();
  // Some servers call the file gzip-encoded, and the browser has then unpacked it.
  const [first] = new Uint8Array(await file.slice(0, 1).arrayBuffer());
  const bytes = first === 0x1f ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream();
  return new Response(bytes, { headers: { "Content-Type": "application/wasm" } });
}

async function start() {
  const module = download();
  importScripts("../wasm_exec.js");
  const go = new globals.Go();
  const { instance } = await WebAssembly.instantiateStreaming(module, go.importObject);
  go.run(instance);
}

const started = start();

self.onmessage = async (/** @type {MessageEvent<string>} */ event) => {
  try {
    await started;
    self.postMessage(globals.hashmask.lab(event.data) ?? JSON.stringify({ error: "the simulator has crashed: reload the page" }));
  } catch (error) {
    self.postMessage(JSON.stringify({ error: `the simulator cannot run: ${error instanceof Error ? error.message : error}` }));
  }
};
