// Gives the editor the language server's hover, completion and fixes.

import {
  autocompletion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { language } from "@codemirror/language";
import type { Action } from "@codemirror/lint";
import type { EditorState, Extension, Text } from "@codemirror/state";
import { type EditorView, hoverTooltip, type Tooltip } from "@codemirror/view";
import { SOURCE_LANGUAGES } from "./colours";
import { Compiler } from "./compiler";
import { create } from "./dom";
import type { Fix, Position } from "./protocol";

const compiler = new Compiler();

/** These extensions stay on for Brainfuck too, since a timer of theirs fails if they are removed. */
function isText(state: EditorState): boolean {
  return state.facet(language) === SOURCE_LANGUAGES.text;
}

function request(text: Text, offset: number): { source: string; position: Position } {
  const { number, from } = text.lineAt(offset);
  return { source: text.toString(), position: { line: number - 1, character: offset - from } };
}

function offsetOf(text: Text, { line, character }: Position): number {
  return line < text.lines ? text.line(line + 1).from + character : text.length;
}

async function hover({ state }: EditorView, offset: number): Promise<Tooltip | null> {
  const ask = () => compiler.ask("hover", request(state.doc, offset)).catch(() => undefined);
  const answer = isText(state) ? await ask() : undefined;
  if (!answer?.result) {
    return null;
  }
  const { contents, range } = answer.result;
  return {
    pos: offsetOf(state.doc, range.start),
    end: offsetOf(state.doc, range.end),
    create: () => ({ dom: create("div", "hover", contents.value) }),
  };
}

async function complete({
  state,
  pos,
  explicit,
}: CompletionContext): Promise<CompletionResult | null> {
  const before = state.sliceDoc(state.doc.lineAt(pos).from, pos);
  // No quote or comment is open, and two letters of a name have been typed.
  const isDue = /^(?:[^"#]|"[^"]*")*(?<![^\s(),])[\p{L}_][\p{L}\d_-]+$/u.test(before);
  const ask = () => compiler.ask("complete", request(state.doc, pos)).catch(() => undefined);
  const items = isText(state) && (explicit || isDue) ? (await ask())?.result : undefined;
  if (!items?.[0]) {
    return null;
  }
  return {
    from: offsetOf(state.doc, items[0].textEdit.range.start),
    options: items.map(({ label, documentation }) => ({ label, info: documentation })),
    validFor: /^[\p{L}\d_-]+$/u,
  };
}

/** It does nothing once `text`, which the fix is for, has been edited. */
export function action(text: Text, [name, { range, newText }]: Fix): Action {
  const changes = {
    from: offsetOf(text, range.start),
    to: offsetOf(text, range.end),
    insert: newText,
  };
  return { name, apply: (view) => view.state.doc.eq(text) && view.dispatch({ changes }) };
}

/** Nothing is chosen at first, so Enter still starts a line. */
export const ASSISTANCE: Extension = [
  hoverTooltip(hover),
  autocompletion({ override: [complete], selectOnOpen: false, icons: false }),
];
