// Connects the parts of the page.

import { Compiler, failure } from "./compiler";
import { announce, download, element } from "./dom";
import { pack, restore, save, unpack } from "./draft";
import { Editor } from "./editor";
import { EXAMPLES, FIRST, fileNameOf } from "./examples";
import type { Draft, Finding } from "./protocol";
import { Runner } from "./runner";
import { Stepper } from "./stepper";
import { Views } from "./views";

const input = element("input", HTMLTextAreaElement);
const examples = element("examples", HTMLSelectElement);
const stopButton = element("stop", HTMLButtonElement);
const choices = {
  language: element("language", HTMLSelectElement),
  cellBits: element("cell-bits", HTMLSelectElement),
  eof: element("eof", HTMLSelectElement),
};

const kept = restore() ?? FIRST;
const checker = new Compiler();
const runner = new Runner();
const views = new Views(draft);
const editor = new Editor(element("editor", HTMLElement), kept.source, {
  check,
  edited: changed,
  pointed: (line) => views.light(line),
});
const stepper = new Stepper((state) => {
  const line = state && !state.hasEnded ? state.line : null;
  editor.showNext(line, state?.word ?? null);
  views.light(line ?? 0);
  updateStopButton();
});
/** A draft that is only being shown does not take the place of the one that is kept. */
let isLoading = false;

function draft(): Draft {
  return {
    source: editor.source,
    input: input.value,
    language: choices.language.value as Draft["language"],
    cellBits: choices.cellBits.value as Draft["cellBits"],
    eof: choices.eof.value as Draft["eof"],
  };
}

function load(loaded: Draft): void {
  isLoading = true;
  input.value = loaded.input;
  choices.language.value = loaded.language;
  choices.cellBits.value = loaded.cellBits;
  choices.eof.value = loaded.eof;
  if (editor.source !== loaded.source) {
    editor.source = loaded.source;
  }
  chosen();
  isLoading = false;
}

function chosen(): void {
  const { language } = draft();
  element("dialect", HTMLElement).hidden = language !== "brainfuck";
  editor.setLanguage(language);
  changed();
}

function changed(): void {
  views.refreshSoon();
  keep();
}

function keep(): void {
  // The editor takes no change while it reports one.
  queueMicrotask(() => stepper.stop());
  if (isLoading) {
    return;
  }
  history.replaceState(null, "", location.pathname + location.search);
  if (EXAMPLES.get(examples.value)?.source !== editor.source) {
    examples.selectedIndex = 0;
  }
  if (!save(draft())) {
    announce("This browser cannot keep the program across a reload", true);
  }
}

async function check(): Promise<Finding[]> {
  const problems = element("problems", HTMLElement);
  try {
    const { diagnostics } = await checker.ask("check", draft());
    const first = diagnostics.find((one) => one.severity === "error") ?? diagnostics[0];
    const line = first?.location ? `Line ${first.location.line}: ` : "";
    const help = first?.help ? `; ${first.help}` : "";
    const more = diagnostics.length > 1 ? ` (and ${diagnostics.length - 1} more)` : "";
    problems.textContent = first ? `${line}${first.message}${help}${more}` : "";
    problems.className = first?.severity ?? "";
    return diagnostics;
  } catch (error) {
    problems.textContent = failure(error) ?? "";
    return [];
  }
}

function updateStopButton(): void {
  stopButton.disabled = !runner.isBusy && !stepper.isActive;
}

async function run(): Promise<void> {
  stepper.stop();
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
      load(await unpack(location.hash.slice(1)));
    } catch (error) {
      announce(`The link cannot be opened: ${failure(error)}`, true);
    }
  }
}

async function saveBundle(): Promise<void> {
  const compiler = new Compiler();
  const parts: BlobPart[] = [];
  try {
    const named = { ...draft(), name: fileNameOf(draft().source) };
    const { caveat } = await compiler.ask("bundle", named, (bytes) => parts.push(bytes));
    download("program.bundle", parts);
    announce(`Open it with: git clone program.bundle${caveat ? ` (${caveat})` : ""}`);
  } catch {
    announce("A program with errors has no commits", true);
  }
  compiler.stop();
}

examples.append(...Array.from(EXAMPLES.keys(), (name) => new Option(name)));
examples.onchange = () => {
  const example = EXAMPLES.get(examples.value);
  if (example) {
    runner.stop();
    updateStopButton();
    element("output", HTMLElement).replaceChildren();
    announce("Undo in the editor brings your program back");
    load(example);
    keep();
  }
};
for (const choice of Object.values(choices)) {
  choice.onchange = chosen;
}
input.oninput = keep;
element("run", HTMLButtonElement).onclick = run;
element("step", HTMLButtonElement).onclick = step;
stopButton.onclick = stop;
element("share", HTMLButtonElement).onclick = share;
element("save-bundle", HTMLButtonElement).onclick = saveBundle;
addEventListener("hashchange", openLink);
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    void run();
  } else if (event.key === "Escape" && !event.defaultPrevented && !stopButton.disabled) {
    stop();
  }
});

load(kept);
void openLink();
