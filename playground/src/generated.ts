// Shows generated Rust or C, and lights up the lines that come from a line of the source.

import { StreamLanguage } from "@codemirror/language";
import { c } from "@codemirror/legacy-modes/mode/clike";
import { rust } from "@codemirror/legacy-modes/mode/rust";
import { EditorState } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import { COLOURS } from "./colours";
import { MARKS, mark } from "./marks";
import type { Target } from "./protocol";

const LANGUAGES = { rust: StreamLanguage.define(rust), c: StreamLanguage.define(c) };
const LIT = Decoration.line({ class: "lit" });

/**
 * For each line of the source, the numbers of the lines that it has become. A comment such as
 * `// line 7: ...` holds up to the next one, or to the end of its block. Comments that stand
 * together share the code after them.
 */
function linesBySource(code: string): Map<number, number[]> {
  const lines = new Map<number, number[]>();
  const open: { indent: number; sources: number[] }[] = [];
  let followsComment = false;
  for (const [index, line] of code.split("\n").entries()) {
    const indent = line.search(/\S/);
    const source = /^\s*\/\/ line (\d+)\b/.exec(line)?.[1];
    const least = source !== undefined && !followsComment ? indent : indent + 1;
    while (indent >= 0 && (open.at(-1)?.indent ?? -1) >= least) {
      open.pop();
    }
    if (source !== undefined) {
      if (open.at(-1)?.indent !== indent) {
        open.push({ indent, sources: [] });
      }
      open.at(-1)?.sources.push(Number(source));
    }
    const owners = source === undefined ? (open.at(-1)?.sources ?? []) : [Number(source)];
    for (const owner of indent >= 0 ? owners : []) {
      lines.set(owner, lines.get(owner) ?? []);
      lines.get(owner)?.push(index + 1);
    }
    // A function ends at the margin.
    if (line === "}") {
      open.length = 0;
    }
    followsComment = source !== undefined;
  }
  return lines;
}

export class Generated {
  private readonly view: EditorView;
  private lines = new Map<number, number[]>();
  private target: Target | undefined;

  constructor(parent: HTMLElement) {
    this.view = new EditorView({ parent });
  }

  show(code: string, target: Target): void {
    this.lines = linesBySource(code);
    const top = target === this.target ? this.view.scrollDOM.scrollTop : 0;
    this.target = target;
    const extensions = [
      LANGUAGES[target],
      COLOURS,
      MARKS,
      EditorState.readOnly.of(true),
      EditorView.contentAttributes.of({ "aria-label": "Generated code", inputmode: "none" }),
    ];
    this.view.setState(EditorState.create({ doc: code, extensions }));
    this.view.scrollDOM.scrollTop = top;
  }

  /** Tells whether the line has code of its own. */
  light(sourceLine: number): boolean {
    const text = this.view.state.doc;
    const lines = this.lines.get(sourceLine) ?? [];
    mark(
      this.view,
      lines.map((line) => LIT.range(text.line(line).from)),
    );
    return lines.length > 0;
  }
}
