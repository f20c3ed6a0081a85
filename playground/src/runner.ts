// Runs a program, and shows its output as it comes.

import { Compiler, failure } from "./compiler";
import { announce } from "./dom";
import { noteOn } from "./examples";
import { output } from "./output";
import type { Draft } from "./protocol";

export class Runner {
  private readonly compiler = new Compiler();

  /** `failedAt` learns the line of a run-time error. */
  constructor(private readonly failedAt: (line: number) => void) {}

  get isBusy(): boolean {
    return this.compiler.isBusy;
  }

  async run(draft: Draft): Promise<void> {
    const [decoder, start] = [new TextDecoder("utf-8", { ignoreBOM: true }), performance.now()];
    output.clear();
    output.reveal();
    announce("Running…");
    try {
      await this.compiler.ask("run", draft, (bytes) =>
        output.append(decoder.decode(bytes, { stream: true })),
      );
      output.append(decoder.decode());
      output.flush();
      const seconds = ((performance.now() - start) / 1000).toFixed(2);
      announce(`Finished in ${seconds} s${noteOn(draft.source)}`);
    } catch (error) {
      const text = failure(error);
      if (text === undefined) {
        return;
      }
      output.showError(text);
      announce("The run has failed", true);
      // A report of the compiler has several lines, and the editor marks its errors already.
      const line = /^.* in line (\d+).*$/.exec(text)?.[1];
      if (line) {
        this.failedAt(Number(line));
      }
    }
    output.reveal();
    this.compiler.stop();
  }

  stop(): void {
    this.compiler.stop();
  }
}
