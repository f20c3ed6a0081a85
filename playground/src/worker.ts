// Holds one instance of the compiler, so that no request can block the page.

import type { FromWorker, ToWorker } from "./protocol";

/** In milliseconds. Output goes to the page about as often as a screen shows it. */
const BATCH_TIME = 30;

interface Exports {
  memory: WebAssembly.Memory;
  legit_message(length: number): number;
  legit_answer(): number;
}

let instance: Promise<Exports> | undefined;
let batch: number[] = [];
let sentAt = Number.NEGATIVE_INFINITY;

function send(message: FromWorker): void {
  postMessage(message);
}

function flush(): void {
  if (batch.length > 0) {
    send({ kind: "bytes", bytes: Uint8Array.from(batch) });
    batch = [];
    sentAt = performance.now();
  }
}

function tick(): void {
  if (batch.length > 0 && performance.now() - sentAt >= BATCH_TIME) {
    flush();
  }
}

async function instantiate(compiler: WebAssembly.Module): Promise<Exports> {
  const write = (start: number, length: number): void => {
    for (const byte of new Uint8Array(exports.memory.buffer, start, length)) {
      batch.push(byte);
    }
  };
  const imports = { page: { page_write: write, page_tick: tick } };
  const exports = (await WebAssembly.instantiate(compiler, imports)).exports as unknown as Exports;
  return exports;
}

function answer(exports: Exports, request: string): string {
  // The memory may grow with each call, which leaves earlier views of it empty.
  const message = (length: number): Uint8Array => {
    const start = exports.legit_message(length);
    return new Uint8Array(exports.memory.buffer, start, length);
  };
  const bytes = new TextEncoder().encode(request);
  message(bytes.length).set(bytes);
  return new TextDecoder().decode(message(exports.legit_answer()));
}

self.onmessage = async ({ data }: MessageEvent<ToWorker>): Promise<void> => {
  let last: FromWorker;
  try {
    instance ??= instantiate(data.compiler);
    last = { kind: "answer", answer: answer(await instance, data.request) };
  } catch (cause) {
    last = { kind: "crash", cause: String(cause) };
  }
  flush();
  send(last);
};
