// Runs a program, and shows its output as it comes.

import { Compiler, failure } from "./compiler";
import { announce, create, element } from "./dom";
import type { Draft } from "./protocol";

export class Runner {
  private readonly compiler = new Compiler();
  private readonly output = element("output", HTMLElement);

  get isBusy(): boolean {
    return this.compiler.isBusy;
  }

  async run(draft: Draft): Promise<void> {
    const [decoder, start] = [new TextDecoder("utf-8", { ignoreBOM: true }), performance.now()];
    this.output.replaceChildren();
    announce("Running…");
    try {
      await this.compiler.ask("run", draft, (bytes) =>
        this.append(decoder.decode(bytes, { stream: true })),
      );
      this.append(decoder.decode());
      announce(`Finished in ${((performance.now() - start) / 1000).toFixed(2)} s`);
    } catch (error) {
      const text = failure(error);
      if (text === undefined) {
        return;
      }
      this.append(create("span", "error", text));
      announce("The run has failed", true);
    }
    this.compiler.stop();
  }

  stop(): void {
    this.compiler.stop();
  }

  /** The pane follows the end, unless the visitor has scrolled away from there. */
  private append(part: string | Node): void {
    const { output } = this;
    const follows = output.scrollHeight - output.scrollTop - output.clientHeight < 8;
    output.append(part);
    if (follows) {
      output.scrollTop = output.scrollHeight;
    }
  }
}
