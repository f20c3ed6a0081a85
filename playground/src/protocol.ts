// What the page asks the compiler, and what that answers. `wasm/messages.rs` is the other side.

export const LANGUAGES = ["text", "brainfuck"] as const;
export const CELL_BITS = ["8", "16", "32", "64"] as const;
export const EOFS = ["zero", "unchanged", "minus-one"] as const;

/** All that a visitor writes or chooses, and so all that a link holds. */
export interface Draft {
  source: string;
  input: string;
  language: (typeof LANGUAGES)[number];
  cellBits: (typeof CELL_BITS)[number];
  eof: (typeof EOFS)[number];
}

export type Target = "rust" | "c";
export type Stride = "word" | "line";

/** Lines and columns count from 1, and columns count code points. */
export interface Location {
  file: string | null;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
}

/** These three are the Language Server Protocol's: they count from 0, and in UTF-16. */
export interface Position {
  line: number;
  character: number;
}

interface Range {
  start: Position;
  end: Position;
}

interface TextEdit {
  range: Range;
  newText: string;
}

export type Fix = [title: string, edit: TextEdit];

export interface Finding {
  severity: "error" | "warning";
  message: string;
  help: string | null;
  location: Location | null;
  macro_uses: Location[];
  fix?: Fix | null | undefined;
}

/** What stands before the part that runs next, that part, and what stands after it. */
export type Excerpt = [string, string, string];

export interface State {
  hasEnded: boolean;
  line: number | null;
  word: Excerpt | null;
  commit: Excerpt | null;
  /** Its top slots, bottom first. */
  stack: string[];
  depth: number;
  tape: { position: string; value: string; name: string | null; isHead: boolean }[];
  variables: string;
  calls: string[];
  output: string;
  /** Why a step has stopped short. */
  obstacle?: string | null;
}

/** Each command, with what it takes and what it gives. */
export interface Commands {
  check: [
    Draft,
    { report: { diagnostics: Finding[] }; fixes: (Fix | null)[]; meant: Draft["language"] | null },
  ];
  hover: [
    { source: string; position: Position },
    { result: { contents: { value: string }; range: Range } | null },
  ];
  complete: [
    { source: string; position: Position },
    { result: { label: string; documentation: string; textEdit: TextEdit }[] | null },
  ];
  format: [{ source: string }, { text: string }];
  graph: [
    Draft & { showsCommits: boolean; alone: string | null },
    { text: string; procedures: string[] },
  ];
  transpile: [Draft & { target: Target; isStandalone: boolean }, { text: string }];
  bundle: [Draft & { name: string | null }, { caveat: string | null }];
  run: [Draft, object];
  debug: [Draft, State];
  step: [{ stride: Stride; isForward: boolean }, State];
}

export interface ToWorker {
  compiler: WebAssembly.Module;
  request: string;
}

export type FromWorker =
  | { kind: "bytes"; bytes: Uint8Array<ArrayBuffer> }
  | { kind: "answer"; answer: string }
  | { kind: "crash"; cause: string };
