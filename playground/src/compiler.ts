// Sends requests to the compiler in a worker.

import type { Commands, FromWorker, ToWorker } from "./protocol";

/** The request has been stopped, or a later one has taken its place. */
export class Cancelled extends Error {}

/** The compiler has not arrived, so a later try may work. */
export class Unavailable extends Error {
  constructor() {
    super("error: the compiler could not be loaded; check your connection");
  }
}

const OUT_OF_MEMORY = "error: out of memory; the playground has 512 MiB";

let loaded: Promise<WebAssembly.Module> | undefined;

let hasFailed = false;
let onRecovery: (() => void) | undefined;

/** `listener` is called when the compiler arrives after a failure. */
export function whenRecovered(listener: () => void): void {
  onRecovery = listener;
}

async function download(): Promise<WebAssembly.Module> {
  try {
    const response = await fetch("compiler.wasm", { cache: hasFailed ? "reload" : "default" });
    const compiler = await WebAssembly.compile(await response.arrayBuffer());
    if (hasFailed) {
      onRecovery?.();
    }
    return compiler;
  } catch {
    [loaded, hasFailed] = [undefined, true];
    throw new Unavailable();
  }
}

/** It does one thing at a time: a request cancels any that is still under way. */
export class Compiler {
  private worker: Worker | undefined;
  private cancel: (() => void) | undefined;

  /** Asks a compiler of its own, which no other request can cancel. */
  static askOnce<Name extends keyof Commands>(
    command: Name,
    request: Commands[Name][0],
    onBytes?: (bytes: Uint8Array<ArrayBuffer>) => void,
  ): Promise<Commands[Name][1]> {
    const compiler = new Compiler();
    return compiler.ask(command, request, onBytes).finally(() => compiler.stop());
  }

  get isBusy(): boolean {
    return this.cancel !== undefined;
  }

  /** It rejects with the text to show, if the program is wrong or its run fails. */
  ask<Name extends keyof Commands>(
    command: Name,
    request: Commands[Name][0],
    onBytes?: (bytes: Uint8Array<ArrayBuffer>) => void,
  ): Promise<Commands[Name][1]> {
    if (this.isBusy) {
      this.stop();
    }
    this.worker ??= new Worker("worker.js");
    const worker = this.worker;
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        reject(error);
        if (this.worker === worker) {
          this.stop();
        }
      };
      this.cancel = () => reject(new Cancelled());
      worker.onerror = () => fail(new Unavailable());
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if (data.kind === "bytes") {
          onBytes?.(data.bytes);
        } else if (data.kind === "crash") {
          fail(
            new Error(`error: the compiler has stopped, most likely out of memory (${data.cause})`),
          );
        } else {
          this.cancel = undefined;
          const answer = JSON.parse(data.answer);
          if (typeof answer.error === "string") {
            reject(
              new Error(answer.error === "error: out of memory" ? OUT_OF_MEMORY : answer.error),
            );
          } else {
            resolve(answer);
          }
        }
      };
      loaded ??= download();
      loaded.then((compiler) => {
        const message: ToWorker = { compiler, request: JSON.stringify({ ...request, command }) };
        worker.postMessage(message);
      }, fail);
    });
  }

  /** Ends the worker, which also gives its memory back. */
  stop(): void {
    if (this.worker) {
      this.worker.onmessage = null;
      this.worker.terminate();
    }
    this.cancel?.();
    this.worker = undefined;
    this.cancel = undefined;
  }
}

/** The text of a failure, or `undefined` if the request was only cancelled. */
export function failure(error: unknown): string | undefined {
  if (error instanceof Cancelled) {
    return undefined;
  }
  return error instanceof Error ? error.message : String(error);
}
