// The menu of the visitor's programs and the examples, and the way back to the visitor's own.

import { element } from "./dom";
import { EXAMPLES } from "./examples";
import type { Draft } from "./protocol";
import { type Entry, isSame, type Shelf } from "./shelf";

function title({ draft, time }: Entry): string {
  const start = /\S.{0,29}/u.exec(draft.source)?.[0] ?? "(empty)";
  const when = new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  return time ? `${start} (${when})` : start;
}

export class Menu {
  private readonly select = element("examples", HTMLSelectElement);
  private readonly mine = element("my-programs", HTMLOptGroupElement);
  private readonly back = element("back-to-mine", HTMLButtonElement);
  private readonly remove = element("remove", HTMLButtonElement);

  /** `open` gets the entry too, if the draft is the visitor's. */
  constructor(
    private readonly shelf: Shelf,
    private readonly shown: () => Draft,
    open: (draft: Draft, entry?: Entry) => void,
  ) {
    const names = Array.from(EXAMPLES.keys(), (name) => new Option(name));
    element("example-programs", HTMLOptGroupElement).append(...names);
    const openEntry = (entry: Entry | undefined): void => entry && open(entry.draft, entry);
    this.select.onchange = () => {
      const example = EXAMPLES.get(this.select.value);
      if (example) {
        open(example);
      } else {
        openEntry(shelf.entries.find(({ key }) => key === this.select.value));
      }
    };
    this.back.onclick = () => openEntry(shelf.own);
    this.remove.onclick = () => {
      const entry = shelf.entries.find(({ draft }) => isSame(draft, shown()));
      if (entry && confirm("Remove this program from the browser?")) {
        shelf.remove(entry);
        this.update();
      }
    };
    addEventListener("storage", () => this.update());
  }

  update(): void {
    const [shown, { entries, own }] = [this.shown(), this.shelf];
    const current = entries.find(({ draft }) => isSame(draft, shown));
    const example = [...EXAMPLES].find(([, draft]) => draft.source === shown.source);
    this.mine.replaceChildren(...entries.map((entry) => new Option(title(entry), entry.key)));
    this.mine.hidden = entries.length === 0;
    this.select.value = current?.key ?? example?.[0] ?? "";
    this.back.hidden = !own || isSame(own.draft, shown);
    this.remove.hidden = !current;
  }
}
