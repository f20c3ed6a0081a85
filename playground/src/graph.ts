// Shows the picture of a program, and lights up the boxes of a line of the source.

import { reveal } from "./marks";

export class Graph {
  private boxes = new Map<number, Element[]>();
  private lit: Element[] = [];

  constructor(private readonly pane: HTMLElement) {}

  /** The compiler has escaped all of the program's text in `svg`. */
  show(svg: string): void {
    const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    picture.setAttribute("role", "img");
    picture.setAttribute("aria-label", "The control flow of the program");
    this.boxes = new Map();
    // A heading ends with the line that its box comes from, and follows the box itself.
    for (const heading of picture.querySelectorAll(".heading")) {
      const line = Number(/line (\d+)$/.exec(heading.textContent ?? "")?.[1]);
      const box = heading.previousElementSibling;
      if (box) {
        this.boxes.set(line, this.boxes.get(line) ?? []);
        this.boxes.get(line)?.push(box);
      }
    }
    this.pane.replaceChildren(picture);
  }

  light(sourceLine: number): void {
    for (const box of this.lit) {
      box.classList.remove("lit");
    }
    this.lit = this.boxes.get(sourceLine) ?? [];
    for (const box of this.lit) {
      box.classList.add("lit");
    }
    const first = this.lit[0]?.getBoundingClientRect();
    if (first) {
      const frame = this.pane.getBoundingClientRect();
      const top = first.top - frame.top + this.pane.scrollTop;
      reveal(this.pane, top, top + first.height);
      if (first.left < frame.left || first.right > frame.right) {
        this.pane.scrollLeft += first.left - frame.left - (frame.width - first.width) / 2;
      }
    }
  }
}
