// Steps through a program in both directions, and shows the machine.

import { Compiler, failure } from "./compiler";
import { announce, create, element } from "./dom";
import { output } from "./output";
import type { Draft, State, Stride } from "./protocol";

const BUTTONS: [id: string, stride: Stride, isForward: boolean][] = [
  ["line-back", "line", false],
  ["word-back", "word", false],
  ["word-forward", "word", true],
  ["line-forward", "line", true],
];
/** The characters of plain legit that are shown on each side of the next instruction. */
const CONTEXT = 60;
/** In milliseconds. A step that takes longer says so. */
const PATIENCE = 300;

export class Stepper {
  private readonly compiler = new Compiler();
  private readonly panel = element("stepper", HTMLElement);
  private readonly buttons = element("strides", HTMLElement);
  /** Steps wait for each other, so that a held key loses none. */
  private queue: Promise<void> = Promise.resolve();
  private session = 0;

  /** `moved` learns of each new state, and with `undefined`, that the stepping is over. */
  constructor(private readonly moved: (state: State | undefined) => void) {
    for (const [id, stride, isForward] of BUTTONS) {
      element(id, HTMLButtonElement).onclick = () =>
        this.enqueue(() => this.compiler.ask("step", { stride, isForward }));
    }
  }

  get isActive(): boolean {
    return !this.panel.hidden;
  }

  start(draft: Draft): void {
    this.stop();
    this.panel.hidden = this.buttons.hidden = false;
    element("word-forward", HTMLButtonElement).focus();
    this.enqueue(() => this.compiler.ask("debug", draft));
  }

  stop(): void {
    this.session += 1;
    this.compiler.stop();
    if (this.isActive) {
      this.panel.hidden = this.buttons.hidden = true;
      this.moved(undefined);
    }
  }

  private enqueue(request: () => Promise<State>): void {
    const { session } = this;
    this.queue = this.queue.then(async () => {
      const report = (): void => announce("Working… Stop ends the stepping");
      const patience = setTimeout(() => session === this.session && report(), PATIENCE);
      try {
        if (session === this.session) {
          this.show(await request());
        }
      } catch (error) {
        const text = failure(error);
        if (text !== undefined) {
          this.stop();
          output.clear();
          output.showError(text);
          announce("The program cannot be stepped through", true);
        }
      }
      clearTimeout(patience);
    });
  }

  private showCommit(commit: State["commit"]): void {
    const [row, [before, next, after]] = [element("commit", HTMLElement), commit ?? ["", "", ""]];
    const lead = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
    const rest = after.length > CONTEXT ? `${after.slice(0, CONTEXT)}…` : after;
    row.replaceChildren(lead, create("mark", "next-word", next || " ↓"), rest);
    row.hidden = element("commit-name", HTMLElement).hidden = commit === null;
  }

  private show(state: State): void {
    this.showCommit(state.commit);
    const hidden = state.depth - state.stack.length;
    const slots = state.stack.map((value) => create("span", "cell", value));
    const note = hidden > 0 ? `${hidden} more` : slots.length > 0 ? "" : "empty";
    element("stack", HTMLElement).replaceChildren(note, ...slots);

    const cells = state.tape.map(({ position, value, name, isHead }) =>
      create("span", isHead ? "cell head" : "cell", value, create("small", "", name ?? position)),
    );
    element("tape", HTMLElement).replaceChildren(...cells);
    element("variables", HTMLElement).textContent = state.variables;
    element("calls", HTMLElement).textContent = state.calls.join("\n") || "none";
    output.clear();
    output.append(state.output);
    output.flush();

    const place = state.hasEnded ? "The program has ended" : `At line ${state.line}`;
    announce(state.obstacle ? `${place}: ${state.obstacle}` : place, Boolean(state.obstacle));
    this.moved(state);
  }
}
