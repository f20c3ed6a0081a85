// Lets the visitor resize the panes, by dragging the line between them or with the arrow keys.

/** In percent. */
const KEY_STEP = 5;
const LEAST = 10;

/** It keeps its place in its parent's CSS variable `property`, as a percentage. */
export function splitter(handle: HTMLElement, property: string): void {
  const parent = handle.parentElement ?? handle;
  const isAcross = handle.getAttribute("aria-orientation") === "vertical";
  const percentAt = ({ x, y }: { x: number; y: number }): number => {
    const { left, top, width, height } = parent.getBoundingClientRect();
    return 100 * (isAcross ? (x - left) / width : (y - top) / height);
  };
  const moveTo = (percent: number): void => {
    const within = Math.round(Math.min(100 - LEAST, Math.max(LEAST, percent)));
    parent.style.setProperty(property, `${within}%`);
    handle.setAttribute("aria-valuenow", String(within));
  };
  handle.onpointerdown = (event) => {
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => {
    if (handle.hasPointerCapture(event.pointerId)) {
      moveTo(percentAt(event));
    }
  };
  handle.onkeydown = ({ key }) => {
    const sign = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[key];
    if (sign) {
      moveTo(percentAt(handle.getBoundingClientRect()) + sign * KEY_STEP);
    }
  };
}
