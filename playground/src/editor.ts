// The editor of the source, with the compiler's diagnostics in place.

import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, linter, lintGutter, lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Compartment, type Text } from "@codemirror/state";
import {
  Decoration,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  type ViewUpdate,
} from "@codemirror/view";
import { COLOURS, SOURCE_LANGUAGES } from "./colours";
import { MARKS, mark } from "./marks";
import type { Draft, Excerpt, Finding } from "./protocol";

/** In milliseconds after the last key. */
const CHECK_DELAY = 250;

export interface Listeners {
  check(): Promise<Finding[]>;
  edited(): void;
  /** The pointer is on this line, or else the cursor is. */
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
  };
}

export class Editor {
  private readonly view: EditorView;
  private readonly language = new Compartment();

  constructor(parent: HTMLElement, source: string, listeners: Listeners) {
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
      if (update.selectionSet || update.focusChanged) {
        pointAtCursor(update.view);
      }
    };
    const onPointer = (event: MouseEvent, view: EditorView): void => {
      const block = view.lineBlockAtHeight(event.clientY - view.documentTop);
      listeners.pointed(view.state.doc.lineAt(block.from).number);
    };
    this.view = new EditorView({
      parent,
      doc: source,
      extensions: [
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
        COLOURS,
        MARKS,
        EditorView.contentAttributes.of({ "aria-label": "Source" }),
        EditorView.updateListener.of(onUpdate),
        EditorView.domEventHandlers({
          mousemove: onPointer,
          mouseleave: (_, view) => pointAtCursor(view),
        }),
      ],
    });
  }

  get source(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings the old text back. */
  set source(source: string) {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: source },
      selection: { anchor: 0 },
      annotations: isolateHistory.of("full"),
    });
    this.view.scrollDOM.scrollTo(0, 0);
  }

  /** It also checks the source again. */
  setLanguage(language: Draft["language"]): void {
    this.view.dispatch({ effects: this.language.reconfigure(SOURCE_LANGUAGES[language]) });
  }

  /** Shows what runs next, or with no line, that nothing does. */
  showNext(line: number | null, word: Excerpt | null): void {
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
