// Keeps the visitor's own programs in the browser.
//
// Nothing that is opened replaces one of them. The first edit of an example, a link or another tab's
// program makes a new entry, and a tab only writes to an entry that it has made or picked.

import { parse } from "./draft";
import { isExample } from "./examples";
import type { Draft } from "./protocol";

/** Each entry's key starts with this. It is also the key of what the tab shows. */
const KEY = "legit-playground";
/** The key under which a tab notes the entry that it has worked on last. */
const OWN = "legit-own";

export interface Entry {
  key: string;
  draft: Draft;
  time: number;
}

/** A browser may refuse storage altogether, or run out of it. */
function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function entry(key: string): Entry | undefined {
  const json = attempt(() => localStorage.getItem(key)) ?? "";
  const draft = parse(json);
  return draft && { key, draft, time: Number(JSON.parse(json).time) || 0 };
}

export class Shelf {
  /** The entry that edits go to, as this tab has seen it last. */
  private open: Entry | undefined;
  /** The key of the visitor's program from before the latest link. */
  private beforeLinkKey = "";

  /** The latest comes first. */
  get entries(): Entry[] {
    const keys = attempt(() => Object.keys(localStorage)) ?? [];
    const all = keys.filter((key) => key.startsWith(KEY)).flatMap((key) => entry(key) ?? []);
    return all.sort((a, b) => b.time - a.time);
  }

  /** The program that this tab has worked on last, or else any tab. */
  get own(): Entry | undefined {
    return entry(attempt(() => sessionStorage.getItem(OWN)) ?? "") ?? this.entries[0];
  }

  /** What the tab has shown before a reload. A new tab starts with the latest program. */
  restore(): Draft | undefined {
    const shown = parse(attempt(() => sessionStorage.getItem(KEY)) ?? "");
    const { own } = this;
    this.open = shown && isSame(shown, own?.draft) ? own : undefined;
    return shown ?? own?.draft;
  }

  /** The tab now shows this entry, or else something that is not the visitor's. */
  turnTo(open: Entry | undefined): void {
    this.open = open;
    if (open) {
      attempt(() => sessionStorage.setItem(OWN, open.key));
    }
  }

  beforeLink(): void {
    this.beforeLinkKey = this.own?.key ?? "";
    this.open = undefined;
  }

  backFromLink(): Entry | undefined {
    return entry(this.beforeLinkKey);
  }

  /** Tells whether it could. */
  save(draft: Draft): boolean {
    const write = (): boolean => {
      const isNew = !this.open || !isSame(this.open.draft, entry(this.open.key)?.draft);
      const isKept = isNew && this.entries.some((other) => isSame(other.draft, draft));
      if (!isKept && !(isNew && isExample(draft))) {
        const time = Date.now();
        const key = (!isNew && this.open?.key) || `${KEY}:${time}:${Math.random()}`;
        localStorage.setItem(key, JSON.stringify({ ...draft, time }));
        this.turnTo({ key, draft, time });
      }
      sessionStorage.setItem(KEY, JSON.stringify(draft));
      return true;
    };
    return attempt(write) ?? false;
  }

  remove({ key }: Entry): void {
    attempt(() => localStorage.removeItem(key));
  }
}

export function isSame(a: Draft, b: Draft | undefined): boolean {
  return Object.entries(a).every(([field, value]) => b?.[field as keyof Draft] === value);
}
