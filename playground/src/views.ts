// The tabs beside the source: the graph, the Rust and the C.

import { Compiler, failure } from "./compiler";
import { announce, download, element } from "./dom";
import { Generated } from "./generated";
import { Graph } from "./graph";
import type { Draft, Target } from "./protocol";

const NAMES = ["graph", "rust", "c"] as const;
/** In milliseconds after the last edit. */
const DELAY = 300;
/** The value of the choice of all procedures. No name has a space. */
const WHOLE = "the whole program";

/** Whether the function `program` is no more than a print of a text. */
function onlyPrints(code: string): boolean {
  const body = /^(?:fn|static void) program\(.*\{\n([\s\S]*?)^\}/m.exec(code)?.[1] ?? "";
  const bare = body.replace(/\/\/.*|"(?:\\[\s\S]|[^"\\])*"/g, "");
  const calls = Array.from(bare.matchAll(/(\w+) ?\(|\{/g), ([, name]) => name ?? "");
  const prints = calls.filter((name) => !/^(?:new|legit_io_new|Ok|legit_\w*finish)$/.test(name));
  return prints.length === 1 && /^(?:legit_)?print$/.test(prints[0] ?? "");
}

export class Views {
  private readonly compiler = new Compiler();
  private readonly graphPane = element("graph", HTMLElement);
  private readonly codePane = element("generated", HTMLElement);
  private readonly problem = element("view-problem", HTMLElement);
  private readonly panel = element("view", HTMLElement);
  private readonly showsCommits = element("shows-commits", HTMLInputElement);
  private readonly procedure = element("procedure", HTMLSelectElement);
  private readonly note = element("view-note", HTMLElement);
  private readonly graph = new Graph(this.graphPane);
  private readonly generated = new Generated(this.codePane);
  private chosen: (typeof NAMES)[number] = "graph";
  private line = 0;
  private timer = 0;
  private isNewSubject = true;
  /** What holds for all of the code that is shown. */
  private remark = "";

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
    this.showsCommits.onchange = this.procedure.onchange = () => {
      this.isNewSubject = true;
      void this.refresh();
    };
    element("save-code", HTMLButtonElement).onclick = () => this.saveCode();
    element("copy-code", HTMLButtonElement).onclick = () => this.copyCode();
  }

  startAfresh(): void {
    [this.isNewSubject, this.line, this.procedure.value] = [true, 0, WHOLE];
  }

  refreshSoon(): void {
    this.panel.ariaBusy = "true";
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), DELAY);
  }

  light(line: number): void {
    if (line !== this.line) {
      this.line = line;
      this.relight(true);
    }
  }

  private relight(reveals: boolean): void {
    const { line, chosen } = this;
    const isLit = chosen === "graph" ? this.graph.light(line, reveals) : this.generated.light(line);
    const lack = `Line ${line} has no ${chosen === "graph" ? "box" : "code"} of its own here.`;
    this.note.textContent = this.remark || (isLit || line === 0 ? "" : lack);
  }

  private choose(chosen: (typeof NAMES)[number]): void {
    this.chosen = chosen;
    for (const name of NAMES) {
      const tab = element(`tab-${name}`, HTMLButtonElement);
      tab.ariaSelected = String(name === chosen);
      tab.tabIndex = name === chosen ? 0 : -1;
    }
    this.panel.setAttribute("aria-labelledby", `tab-${chosen}`);
    element("graph-controls", HTMLElement).hidden = chosen !== "graph";
    element("code-controls", HTMLElement).hidden = chosen === "graph";
    void this.refresh();
  }

  private async refresh(): Promise<void> {
    const { chosen } = this;
    this.panel.ariaBusy = "true";
    try {
      await (chosen === "graph" ? this.showGraph() : this.showCode(chosen));
    } catch (error) {
      const text = failure(error);
      if (text !== undefined) {
        this.problem.textContent = text;
        this.reveal(this.problem);
      }
    }
  }

  private async showGraph(): Promise<void> {
    const { value } = this.procedure;
    const request = {
      showsCommits: this.showsCommits.checked,
      alone: value === WHOLE ? null : value,
    };
    const { text, procedures } = await this.compiler.ask("graph", { ...this.draft(), ...request });
    const parts = [
      new Option("the main program", ""),
      ...procedures.map((name) => new Option(name)),
    ];
    this.procedure.replaceChildren(new Option(WHOLE), ...parts);
    this.procedure.value = parts.some((part) => part.value === value) ? value : WHOLE;
    this.procedure.hidden = procedures.length === 0;
    this.remark = "";
    this.reveal(this.graphPane);
    this.graph.show(text, this.draft().source, this.isNewSubject);
    this.relight(!this.isNewSubject);
    this.isNewSubject = false;
  }

  private async showCode(target: Target): Promise<void> {
    const { text } = await this.compiler.ask("transpile", {
      ...this.draft(),
      target,
      isStandalone: false,
    });
    this.remark = onlyPrints(text)
      ? "The program reads no input, so the compiler has worked out its output: one print."
      : "";
    this.reveal(this.codePane);
    this.generated.show(text, target);
    this.relight(true);
  }

  private reveal(shown: HTMLElement): void {
    this.panel.ariaBusy = "false";
    this.note.textContent = "";
    for (const pane of [this.graphPane, this.codePane, this.problem]) {
      pane.hidden = pane !== shown;
    }
  }

  /** It holds the runtime too, so that a compiler needs nothing else. */
  private async wholeFile(): Promise<string> {
    const target = this.chosen === "c" ? "c" : "rust";
    return (await Compiler.askOnce("transpile", { ...this.draft(), target, isStandalone: true }))
      .text;
  }

  private async saveCode(): Promise<void> {
    try {
      download(this.chosen === "c" ? "prog.c" : "prog.rs", [await this.wholeFile()]);
    } catch (error) {
      announce(failure(error)?.split("\n")[0] ?? "", true);
    }
  }

  private async copyCode(): Promise<void> {
    // WebKit allows a write only during the click, so the clipboard gets a promise of the text.
    const file = this.wholeFile().then((text) => new Blob([text], { type: "text/plain" }));
    try {
      await Promise.all([
        file,
        navigator.clipboard.write([new ClipboardItem({ "text/plain": file })]),
      ]);
      this.note.textContent = "The whole file has been copied, with its runtime.";
    } catch (error) {
      this.note.textContent = `Nothing has been copied: ${failure(error)?.split("\n")[0]}`;
    }
  }
}
