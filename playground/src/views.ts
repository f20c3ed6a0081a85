// The tabs beside the source: the graph, the Rust and the C.

import { Compiler, failure } from "./compiler";
import { announce, download, element } from "./dom";
import { Generated } from "./generated";
import { Graph } from "./graph";
import type { Draft, Target } from "./protocol";

const NAMES = ["graph", "rust", "c"] as const;
/** In milliseconds after the last edit. */
const DELAY = 300;

export class Views {
  private readonly compiler = new Compiler();
  private readonly graphPane = element("graph", HTMLElement);
  private readonly codePane = element("generated", HTMLElement);
  private readonly problem = element("view-problem", HTMLElement);
  private readonly panel = element("view", HTMLElement);
  private readonly showsCommits = element("shows-commits", HTMLInputElement);
  private readonly save = element("save-code", HTMLButtonElement);
  private readonly graph = new Graph(this.graphPane);
  private readonly generated = new Generated(this.codePane);
  private chosen: (typeof NAMES)[number] = "graph";
  private line = 0;
  private timer = 0;

  constructor(private readonly draft: () => Draft) {
    for (const [index, name] of NAMES.entries()) {
      const tab = element(`tab-${name}`, HTMLButtonElement);
      tab.onclick = () => this.choose(name);
      tab.onkeydown = ({ key }) => {
        const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
        const next = step && NAMES.at((index + step) % NAMES.length);
        if (next) {
          this.choose(next);
          element(`tab-${next}`, HTMLButtonElement).focus();
        }
      };
    }
    this.showsCommits.onchange = () => this.refresh();
    this.save.onclick = () => this.chosen !== "graph" && this.saveCode(this.chosen);
  }

  refreshSoon(): void {
    this.panel.ariaBusy = "true";
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), DELAY);
  }

  light(line: number): void {
    if (line !== this.line) {
      this.line = line;
      (this.chosen === "graph" ? this.graph : this.generated).light(line);
    }
  }

  private choose(chosen: (typeof NAMES)[number]): void {
    this.chosen = chosen;
    for (const name of NAMES) {
      const tab = element(`tab-${name}`, HTMLButtonElement);
      tab.ariaSelected = String(name === chosen);
      tab.tabIndex = name === chosen ? 0 : -1;
    }
    this.panel.setAttribute("aria-labelledby", `tab-${chosen}`);
    element("commits-choice", HTMLElement).hidden = chosen !== "graph";
    this.save.hidden = chosen === "graph";
    void this.refresh();
  }

  private async refresh(): Promise<void> {
    const { chosen } = this;
    this.panel.ariaBusy = "true";
    try {
      const { text } = await (chosen === "graph"
        ? this.compiler.ask("graph", { ...this.draft(), showsCommits: this.showsCommits.checked })
        : this.compiler.ask("transpile", { ...this.draft(), target: chosen, isStandalone: false }));
      if (chosen === "graph") {
        this.reveal(this.graphPane);
        this.graph.show(text);
        this.graph.light(this.line);
      } else {
        this.reveal(this.codePane);
        this.generated.show(text, chosen);
        this.generated.light(this.line);
      }
    } catch (error) {
      const text = failure(error);
      if (text !== undefined) {
        this.problem.textContent = text;
        this.reveal(this.problem);
      }
    }
  }

  private reveal(shown: HTMLElement): void {
    this.panel.ariaBusy = "false";
    for (const pane of [this.graphPane, this.codePane, this.problem]) {
      pane.hidden = pane !== shown;
    }
  }

  /** The file holds its runtime too, so that a compiler needs nothing else. */
  private async saveCode(target: Target): Promise<void> {
    const compiler = new Compiler();
    try {
      const { text } = await compiler.ask("transpile", {
        ...this.draft(),
        target,
        isStandalone: true,
      });
      download(target === "c" ? "prog.c" : "prog.rs", [text]);
    } catch (error) {
      announce(failure(error)?.split("\n")[0] ?? "", true);
    }
    compiler.stop();
  }
}
