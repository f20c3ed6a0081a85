// Shows the picture of a program, which can be moved and zoomed, and lights up the boxes of a line.

import { type Selection, select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity } from "d3-zoom";
import { element } from "./dom";

const ZOOM_STEP = 1.4;
/** In pixels. */
const KEY_STEP = 80;
const MARGIN = 16;

/** The line of each procedure's head and of each label. They share a box with the code after them. */
function linesOfLabels(source: string): Map<string, number> {
  const entries = source.split("\n").flatMap((line, index): [string, number][] => {
    const [, procedure, label] =
      /^\s*(?:(?:export\s+)?proc\s+([^\s(]+)|([^\s#"]+):)/.exec(line) ?? [];
    const name = procedure ?? label;
    return name ? [[name, index + 1]] : [];
  });
  return new Map(entries);
}

export class Graph {
  private readonly zoom = zoom<HTMLElement, unknown>().scaleExtent([0.01, 4]);
  private readonly surface: Selection<HTMLElement, unknown, null, undefined>;
  private transform = zoomIdentity;
  private picture: SVGSVGElement | undefined;
  private boxes = new Map<number, SVGRectElement[]>();
  private lit: SVGRectElement[] = [];

  constructor(private readonly pane: HTMLElement) {
    this.zoom.on("zoom", ({ transform }: D3ZoomEvent<HTMLElement, unknown>) => {
      this.transform = transform;
      this.place();
    });
    this.surface = select(pane).call(this.zoom);
    const scale = (factor: number) => () => this.zoom.scaleBy(this.surface, factor);
    const move = (x: number, y: number) => () => {
      const step = KEY_STEP / this.transform.k;
      this.zoom.translateBy(this.surface, x * step, y * step);
    };
    const [zoomIn, zoomOut, fit] = [scale(ZOOM_STEP), scale(1 / ZOOM_STEP), () => this.fit()];
    const keys: Record<string, () => void> = {
      "+": zoomIn,
      "=": zoomIn,
      "-": zoomOut,
      "0": fit,
      ArrowLeft: move(1, 0),
      ArrowRight: move(-1, 0),
      ArrowUp: move(0, 1),
      ArrowDown: move(0, -1),
    };
    pane.onkeydown = (event) => {
      const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
      if (action) {
        event.preventDefault();
        action();
      }
    };
    element("zoom-in", HTMLButtonElement).onclick = zoomIn;
    element("zoom-out", HTMLButtonElement).onclick = zoomOut;
    element("fit", HTMLButtonElement).onclick = fit;
  }

  /**
   * The compiler has escaped all of the program's text in `svg`. After an edit the view stays where it
   * is, and a new subject opens at its entry.
   */
  show(svg: string, source: string, isNewSubject: boolean): void {
    const parsed = new DOMParser().parseFromString(svg, "image/svg+xml");
    this.picture = parsed.querySelector("svg") ?? undefined;
    this.picture?.setAttribute("role", "img");
    this.picture?.setAttribute("aria-label", "The control flow of the program");
    this.boxes = new Map();
    const declared = linesOfLabels(source);
    // A heading has the labels of its box and the line that it comes from, and follows the box itself.
    for (const heading of parsed.querySelectorAll(".heading")) {
      const [text, box] = [heading.textContent ?? "", heading.previousElementSibling];
      const ofLabels = text.split(": ").flatMap((label) => declared.get(label) ?? []);
      for (const line of new Set([Number(/line (\d+)$/.exec(text)?.[1]), ...ofLabels])) {
        if (box instanceof SVGRectElement) {
          this.boxes.set(line, this.boxes.get(line) ?? []);
          this.boxes.get(line)?.push(box);
        }
      }
    }
    this.pane.replaceChildren(this.picture ?? "");
    this.place();
    const all = [...this.boxes.values()].flat();
    if (all[0] && (isNewSubject || !all.some((box) => this.isInView(box)))) {
      this.zoom.transform(this.surface, zoomIdentity);
      this.moveTo(all[0], MARGIN);
    }
  }

  /** Tells whether the line has a box. With `reveals`, the view moves there if it has to. */
  light(sourceLine: number, reveals: boolean): boolean {
    for (const box of this.lit) {
      box.classList.remove("lit");
    }
    this.lit = this.boxes.get(sourceLine) ?? [];
    for (const box of this.lit) {
      box.classList.add("lit");
    }
    if (reveals && this.lit[0] && !this.lit.some((box) => this.isInView(box))) {
      this.moveTo(this.lit[0], this.pane.clientHeight / 3);
    }
    return this.lit.length > 0;
  }

  private place(): void {
    const { x, y, k } = this.transform;
    this.picture?.style.setProperty("transform", `translate(${x}px, ${y}px) scale(${k})`);
  }

  private isInView(box: Element): boolean {
    const [own, frame] = [box.getBoundingClientRect(), this.pane.getBoundingClientRect()];
    const isAcross = own.left >= frame.left && own.right <= frame.right;
    return isAcross && own.top >= frame.top && own.bottom <= frame.bottom;
  }

  /** Puts `box` in the middle, `top` pixels below the pane's edge. A narrow picture stays whole. */
  private moveTo(box: SVGRectElement, top: number): void {
    const { clientWidth } = this.pane;
    const width = this.picture?.width.baseVal.value ?? 0;
    const fits = width * this.transform.k <= clientWidth;
    const x = fits ? width / 2 : box.x.baseVal.value + box.width.baseVal.value / 2;
    this.zoom.translateTo(this.surface, x, box.y.baseVal.value, [clientWidth / 2, top]);
  }

  private fit(): void {
    if (this.picture) {
      const [width, height] = [this.picture.width.baseVal.value, this.picture.height.baseVal.value];
      const { clientWidth, clientHeight } = this.pane;
      const k = Math.min(1, (clientWidth - MARGIN) / width, (clientHeight - MARGIN) / height);
      const [x, y] = [(clientWidth - k * width) / 2, (clientHeight - k * height) / 2];
      this.zoom.transform(this.surface, zoomIdentity.translate(x, y).scale(k));
    }
  }
}
