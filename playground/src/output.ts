// The pane of output. Its text lies in blocks, of which the browser lays out only those in view.

import { create, element } from "./dom";

const BLOCK_LINES = 500;
/** A line that is longer is shown in several. */
const BLOCK_LENGTH = 20_000;

class Output {
  private readonly pane = element("output", HTMLElement);
  /** The last block, while it has room. */
  private open: { block: HTMLElement; lines: number; length: number } | undefined;
  private pending = "";

  clear(): void {
    this.pane.replaceChildren();
    this.open = undefined;
    this.pending = "";
  }

  /** The text is shown with the next frame. */
  append(text: string): void {
    if (this.pending === "") {
      requestAnimationFrame(() => this.flush());
    }
    this.pending += text;
  }

  /** The pane follows the end, unless the visitor has scrolled away from there. */
  flush(): void {
    const { pane, pending } = this;
    const follows = pane.scrollHeight - pane.scrollTop - pane.clientHeight < 8;
    this.pending = "";
    for (let start = 0; start < pending.length; ) {
      start = this.fillBlock(pending, start);
    }
    if (follows && pending !== "") {
      pane.scrollTop = pane.scrollHeight;
    }
  }

  /** Of several errors, the first is in view. */
  showError(text: string): void {
    this.flush();
    const error = this.pane.appendChild(create("span", "error", text));
    this.pane.scrollTop +=
      error.getBoundingClientRect().top - this.pane.getBoundingClientRect().top - 8;
  }

  /** On a small screen, the pane may lie below the edge. */
  reveal(): void {
    this.pane.scrollIntoView({ block: "nearest" });
  }

  /** Adds as much as fits of `text` from `start` on, and tells where that ends. */
  private fillBlock(text: string, start: number): number {
    this.open ??= { block: this.pane.appendChild(create("span", "block")), lines: 0, length: 0 };
    const { open } = this;
    let end = start;
    let isFull = false;
    while (end < text.length && !isFull) {
      const lineLength = text.slice(end, end + BLOCK_LENGTH).indexOf("\n") + 1;
      end = Math.min(end + (lineLength || BLOCK_LENGTH), text.length);
      // A character of two code units stays in one piece.
      end += Number((text.codePointAt(end - 1) ?? 0) > 0xffff);
      open.lines += Number(lineLength > 0);
      const length = open.length + end - start;
      isFull = open.lines >= BLOCK_LINES || length >= BLOCK_LENGTH * (lineLength ? 1 : 2);
    }
    open.block.append(text.slice(start, end));
    open.length += end - start;
    if (isFull) {
      open.block.classList.add("full");
      open.block.style.setProperty("--lines", String(Math.max(open.lines, 1)));
      this.open = undefined;
    }
    return end;
  }
}

export const output = new Output();
