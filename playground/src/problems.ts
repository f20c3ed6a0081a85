// Checks the program, and shows its first problem with any way out.

import { Compiler, failure, Unavailable } from "./compiler";
import { create, element } from "./dom";
import type { Draft, Finding } from "./protocol";

const NAMES: Record<Draft["language"], string> = { text: "legit text", brainfuck: "Brainfuck" };

export interface Remedies {
  switchTo(language: Draft["language"]): void;
  retry(): void;
}

function button(text: string, action: () => void): HTMLElement {
  return Object.assign(create("button", "", text), { type: "button", onclick: action });
}

function summary(findings: Finding[]): HTMLElement | string {
  const first = findings.find((one) => one.severity === "error") ?? findings[0];
  const line = first?.location ? `Line ${first.location.line}: ` : "";
  const help = first?.help ? `; ${first.help}` : "";
  const more = findings.length > 1 ? ` (and ${findings.length - 1} more)` : "";
  return first ? create("span", first.severity, `${line}${first.message}${help}${more}`) : "";
}

export class Problems {
  private readonly compiler = new Compiler();
  private readonly line = element("problems", HTMLElement);

  constructor(private readonly remedies: Remedies) {}

  clear(): void {
    this.line.replaceChildren();
  }

  async check(draft: Draft): Promise<Finding[]> {
    try {
      const { report, fixes, meant } = await this.compiler.ask("check", draft);
      if (meant) {
        const offer = button(`Switch to ${NAMES[meant]}`, () => this.remedies.switchTo(meant));
        this.line.replaceChildren(
          create("span", "warning", `This looks like ${NAMES[meant]}. `),
          offer,
        );
      } else {
        this.line.replaceChildren(summary(report.diagnostics));
      }
      return report.diagnostics.map((finding, index) => ({ ...finding, fix: fixes[index] }));
    } catch (error) {
      const text = failure(error);
      if (text !== undefined) {
        const retry = error instanceof Unavailable ? button("Try again", this.remedies.retry) : "";
        this.line.replaceChildren(create("span", "error", `${text} `), retry);
      }
      return [];
    }
  }
}
