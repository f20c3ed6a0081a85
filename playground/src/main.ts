// Connects the parts of the page.

import { Compiler, failure, whenRecovered } from "./compiler";
import { announce, download, element } from "./dom";
import { Editor } from "./editor";
import { FIRST, fileNameOf } from "./examples";
import { pack, unpack } from "./link";
import { Menu } from "./menu";
import { output } from "./output";
import { Problems } from "./problems";
import type { Draft } from "./protocol";
import { Runner } from "./runner";
import { type Entry, Shelf } from "./shelf";
import { splitter } from "./splitter";
import { Stepper } from "./stepper";
import { Views } from "./views";

const input = element("input", HTMLTextAreaElement);
const stopButton = element("stop", HTMLButtonElement);
const words = element("words", HTMLDetailsElement);
const choices = {
  language: element("language", HTMLSelectElement),
  cellBits: element("cell-bits", HTMLSelectElement),
  eof: element("eof", HTMLSelectElement),
};

const shelf = new Shelf();
const menu = new Menu(shelf, draft, open);
const runner = new Runner((line) => editor.showFailure(line));
const views = new Views(draft);
const problems = new Problems({
  switchTo(language): void {
    choices.language.value = language;
    chosen();
  },
  retry: refresh,
});
const editor = new Editor(element("editor", HTMLElement), {
  check: () => problems.check(draft()),
  edited(): void {
    views.refreshSoon();
    keep();
  },
  pointed: (line) => views.light(line),
});
const stepper = new Stepper((state) => {
  const line = state && !state.hasEnded ? state.line : null;
  editor.showNext(line, state?.word ?? null);
  views.light(line ?? 0);
  updateStopButton();
});

function draft(): Draft {
  return {
    source: editor.source,
    input: input.value,
    language: choices.language.value as Draft["language"],
    cellBits: choices.cellBits.value as Draft["cellBits"],
    eof: choices.eof.value as Draft["eof"],
  };
}

/** Shows a draft with nothing left of the one before. That does not keep it yet. */
function show(shown: Draft): void {
  runner.stop();
  stepper.stop();
  updateStopButton();
  output.clear();
  problems.clear();
  announce("");
  input.value = shown.input;
  choices.language.value = shown.language;
  choices.cellBits.value = shown.cellBits;
  choices.eof.value = shown.eof;
  editor.open(shown.source);
  views.startAfresh();
  menu.update();
  refresh();
}

function open(opened: Draft, entry?: Entry): void {
  shelf.turnTo(entry);
  show(opened);
  keep();
}

/** Has the compiler look at the program again. */
function refresh(): void {
  const { language } = draft();
  element("dialect", HTMLElement).hidden = language !== "brainfuck";
  element("format", HTMLElement).hidden = language !== "text";
  editor.setLanguage(language);
  views.refreshSoon();
}

function chosen(): void {
  refresh();
  keep();
}

function keep(): void {
  // The editor takes no change while it reports one.
  queueMicrotask(() => stepper.stop());
  if (!shelf.save(draft())) {
    announce("This browser cannot keep the program; Copy link can", true);
  }
  menu.update();
  // WebKit allows only so many of these calls.
  if (location.hash) {
    history.replaceState(null, "", location.pathname + location.search);
  }
}

function updateStopButton(): void {
  stopButton.disabled = !runner.isBusy && !stepper.isActive;
}

async function run(): Promise<void> {
  stepper.stop();
  editor.showNext(null, null);
  const running = runner.run(draft());
  updateStopButton();
  await running;
  updateStopButton();
}

function step(): void {
  runner.stop();
  stepper.start(draft());
  updateStopButton();
}

function stop(): void {
  runner.stop();
  stepper.stop();
  announce("Stopped");
  element("run", HTMLButtonElement).focus();
  updateStopButton();
}

async function format(): Promise<void> {
  const { source } = editor;
  try {
    const { text } = await Compiler.askOnce("format", { source });
    if (editor.source === source) {
      editor.replaceLines(text);
    }
  } catch (error) {
    announce(`The program cannot be formatted: ${failure(error)?.split("\n")[0]}`, true);
  }
}

async function share(): Promise<void> {
  try {
    history.replaceState(null, "", `#${await pack(draft())}`);
  } catch (error) {
    announce(`No link can be made: ${failure(error)}`, true);
    return;
  }
  try {
    await navigator.clipboard.writeText(location.href);
    announce("The link has been copied");
  } catch {
    announce("The link is in the address bar");
  }
}

async function openLink(): Promise<void> {
  if (location.hash.length > 1) {
    try {
      const linked = await unpack(location.hash.slice(1));
      shelf.beforeLink();
      show(linked);
    } catch (error) {
      announce(`The link cannot be opened: ${failure(error)}`, true);
    }
  }
}

async function saveBundle(): Promise<void> {
  const parts: BlobPart[] = [];
  try {
    const named = { ...draft(), name: fileNameOf(draft().source) };
    const { caveat } = await Compiler.askOnce("bundle", named, (bytes) => parts.push(bytes));
    download("program.bundle", parts);
    announce(`Open it with: git clone program.bundle${caveat ? ` (${caveat})` : ""}`);
  } catch (error) {
    announce(`No repository can be made: ${failure(error)?.split("\n")[0]}`, true);
  }
}

for (const choice of Object.values(choices)) {
  choice.onchange = chosen;
}
input.oninput = keep;
element("run", HTMLButtonElement).onclick = run;
element("step", HTMLButtonElement).onclick = step;
stopButton.onclick = stop;
element("format", HTMLButtonElement).onclick = format;
element("share", HTMLButtonElement).onclick = share;
element("save-bundle", HTMLButtonElement).onclick = saveBundle;
splitter(element("columns", HTMLElement), "--left");
splitter(element("rows", HTMLElement), "--top");
whenRecovered(() => {
  if (!runner.isBusy) {
    output.clear();
    announce("");
  }
  // The check that is under way would be cancelled by a new one.
  setTimeout(refresh);
});
addEventListener("hashchange", openLink);
addEventListener("popstate", () => {
  const before = location.hash ? undefined : shelf.backFromLink();
  if (before) {
    open(before.draft, before);
  }
});
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    void run();
  } else if (event.key === "Escape" && words.open) {
    words.open = false;
  } else if (event.key === "Escape" && !event.defaultPrevented && !stopButton.disabled) {
    stop();
  }
});

show(shelf.restore() ?? FIRST);
void openLink();
