// Lets the page mark parts of an editor's text.

import { type Extension, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

const replace = StateEffect.define<DecorationSet>();

/** An edit removes the marks. */
export const MARKS: Extension = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, transaction): DecorationSet {
    const latest = transaction.effects.findLast((effect) => effect.is(replace));
    return latest?.value ?? (transaction.docChanged ? Decoration.none : marks);
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** Puts these in the place of all marks, and brings the first into view. */
export function mark(view: EditorView, ranges: Range<Decoration>[]): void {
  view.dispatch({ effects: replace.of(Decoration.set(ranges, true)) });
  if (ranges[0]) {
    const { top, bottom } = view.lineBlockAt(ranges[0].from);
    reveal(view.scrollDOM, top, bottom);
  }
}

/** Scrolls `pane` alone, since a page that jumps would pull the line from under the pointer. */
export function reveal(pane: HTMLElement, top: number, bottom: number): void {
  if (top < pane.scrollTop || bottom > pane.scrollTop + pane.clientHeight) {
    pane.scrollTop = top - pane.clientHeight / 3;
  }
}
