// The editor of the source, with the compiler's diagnostics in place.

import { closeCompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, linter, lintGutter, lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, type Extension, type Text } from "@codemirror/state";
import {
  Decoration,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  type ViewUpdate,
} from "@codemirror/view";
import { ASSISTANCE, action } from "./assistance";
import { COLOURS, SOURCE_LANGUAGES } from "./colours";
import { MARKS, mark } from "./marks";
import type { Draft, Excerpt, Finding } from "./protocol";

/** In milliseconds after the last key. */
const CHECK_DELAY = 250;
/** The pointer must rest on a line for so long, since it may only be on its way to a box. */
const POINTER_DELAY = 150;

export interface Listeners {
  check(): Promise<Finding[]>;
  edited(): void;
  /** The pointer or the cursor has come to this line. */
  pointed(line: number): void;
}

function offset(text: Text, line: number, column: number): number {
  const own = text.line(Math.min(line, text.lines));
  return own.from + [...own.text].slice(0, column - 1).join("").length;
}

function diagnostic(text: Text, finding: Finding): Diagnostic {
  // A mistake inside the library is shown at the word that brought it in.
  const places = [finding.location, ...finding.macro_uses];
  const place = places.find((place) => place?.file?.startsWith("program."));
  return {
    from: place ? offset(text, place.line, place.column) : 0,
    to: place ? offset(text, place.end_line, place.end_column) : 0,
    severity: finding.severity,
    message: finding.help ? `${finding.message}\nhelp: ${finding.help}` : finding.message,
    actions: finding.fix ? [action(text, finding.fix)] : [],
  };
}

export class Editor {
  private readonly view: EditorView;
  private readonly language = new Compartment();
  private readonly extensions: Extension;

  constructor(parent: HTMLElement, listeners: Listeners) {
    const check = async (view: EditorView): Promise<Diagnostic[]> => {
      const text = view.state.doc;
      return (await listeners.check()).map((finding) => diagnostic(text, finding));
    };
    const pointAtCursor = ({ state }: EditorView): void =>
      listeners.pointed(state.doc.lineAt(state.selection.main.head).number);
    const onUpdate = (update: ViewUpdate): void => {
      if (update.docChanged) {
        listeners.edited();
      }
      if (update.selectionSet) {
        pointAtCursor(update.view);
      }
    };
    let resting = 0;
    const onPointer = (event: MouseEvent, view: EditorView): void => {
      const block = view.lineBlockAtHeight(event.clientY - view.documentTop);
      const { number } = view.state.doc.lineAt(block.from);
      clearTimeout(resting);
      resting = setTimeout(() => listeners.pointed(number), POINTER_DELAY);
    };
    this.view = new EditorView({ parent });
    this.extensions = [
      lineNumbers(),
      lintGutter(),
      highlightSpecialChars(),
      history(),
      bracketMatching(),
      // Tab stays with the browser, so that the keyboard can leave, and Ctrl+Enter runs.
      keymap.of(defaultKeymap.filter((binding) => binding.key !== "Mod-Enter")),
      keymap.of([...historyKeymap, ...searchKeymap, ...lintKeymap]),
      linter(check, {
        delay: CHECK_DELAY,
        needsRefresh: (update) => update.transactions.some((one) => one.reconfigured),
      }),
      this.language.of([]),
      ASSISTANCE,
      COLOURS,
      MARKS,
      EditorView.contentAttributes.of({ "aria-label": "Source" }),
      EditorView.updateListener.of(onUpdate),
      EditorView.domEventHandlers({
        mousemove: onPointer,
        mouseleave: () => clearTimeout(resting),
      }),
    ];
  }

  get source(): string {
    return this.view.state.doc.toString();
  }

  /** Undo does not lead back to the text before, which belongs to another input and language. */
  open(source: string): void {
    this.view.setState(EditorState.create({ doc: source, extensions: this.extensions }));
    this.view.scrollDOM.scrollTo(0, 0);
  }

  /** `source` has the same lines as the editor, so the cursor can stay on its own. */
  replaceLines(source: string): void {
    const { doc, selection } = this.view.state;
    const text = this.view.state.toText(source);
    const line = text.line(Math.min(doc.lineAt(selection.main.head).number, text.lines));
    this.view.dispatch({
      changes: { from: 0, to: doc.length, insert: text },
      selection: { anchor: line.to },
    });
  }

  /** It also checks the source again. */
  setLanguage(language: Draft["language"]): void {
    this.view.dispatch({ effects: this.language.reconfigure(SOURCE_LANGUAGES[language]) });
  }

  showFailure(line: number): void {
    const text = this.view.state.doc;
    const { from } = text.line(Math.max(1, Math.min(line, text.lines)));
    mark(this.view, [Decoration.line({ class: "failed-line" }).range(from)]);
  }

  /** Shows what runs next, or with no line, that nothing does. */
  showNext(line: number | null, word: Excerpt | null): void {
    // An open list would take the Escape that is meant to stop the program.
    closeCompletion(this.view);
    const text = this.view.state.doc;
    if (line === null || line > text.lines) {
      mark(this.view, []);
      return;
    }
    const { from, to } = text.line(line);
    const marks = [Decoration.line({ class: "next-line" }).range(from)];
    const start = from + (word?.[0].length ?? 0);
    if (word?.[1] && start + word[1].length <= to) {
      marks.push(Decoration.mark({ class: "next-word" }).range(start, start + word[1].length));
    }
    mark(this.view, marks);
  }
}
