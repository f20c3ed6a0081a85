// The graph, the generated code, the stepping and the layout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { button, choose, example, run, shows, source, tab, text, visit, write } from "./support.js";

const box = (page, selector) => page.locator(selector).first().boundingBox();
const isInside = (inner, outer) =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;
const drawn = (page) => page.locator('#view[aria-busy="false"]').waitFor();
const overflow = (page) =>
  page
    .locator("#output")
    .evaluate((it) => [it.scrollWidth - it.clientWidth, it.scrollHeight - it.clientHeight]);

visit("a large graph opens at its entry, and can be moved, zoomed and fitted", async (page) => {
  await choose(page, "Sudoku solver");
  await page.getByLabel("Every commit").check();
  await shows(page, "#graph", "left write");
  await drawn(page);
  const [pane, entry] = [await box(page, "#graph"), () => box(page, "#graph rect[rx]")];
  const start = await entry();
  assert.ok(isInside(start, pane));
  await page.mouse.move(pane.x + 100, pane.y + 100);
  await page.mouse.down();
  await page.mouse.move(pane.x + 130, pane.y + 200);
  await page.mouse.up();
  await page.locator("#graph").press("ArrowDown");
  const moved = await entry();
  assert.deepEqual([moved.x - start.x, moved.y - start.y].map(Math.round), [30, 20]);
  await page.locator("#graph").press("+");
  assert.ok((await entry()).width > 1.3 * start.width);
  await button(page, "Fit").click();
  assert.ok(isInside(await box(page, "#graph svg"), pane));
});

visit(
  "fingers move and zoom the graph",
  async (page) => {
    await choose(page, "Sudoku solver");
    await shows(page, "#graph", "make-tables");
    await drawn(page);
    const browser = await page.context().newCDPSession(page);
    const { x, y } = await box(page, "#graph");
    /** Each finger goes from one distance to the right of the pane's corner to another. */
    const gesture = async (...fingers) => {
      const at = (end) => fingers.map((it, id) => ({ id, x: x + it[end], y: y + 200 }));
      const events = { touchStart: at(0), touchMove: at(1), touchEnd: [] };
      for (const [type, touchPoints] of Object.entries(events)) {
        await browser.send("Input.dispatchTouchEvent", { type, touchPoints });
      }
      return box(page, "#graph rect[rx]");
    };
    const start = await box(page, "#graph rect[rx]");
    assert.equal(Math.round((await gesture([100, 160])).x - start.x), 60);
    const pinched = await gesture([200, 150], [300, 350]);
    assert.equal(Math.round((10 * pinched.width) / start.width), 20);
  },
  { hasTouch: true },
);

visit("a line that only sets a constant or gives a result lights its own code", async (page) => {
  await choose(page, "Sudoku solver");
  await tab(page, "C").click();
  await drawn(page);
  const lines = example("sudoku.legit").split("\n");
  for (const [line, code] of [
    ["NO-QUESTION set easiest", "int64_t easiest = -1;"],
    ["10 set fewest", "int64_t fewest = 10;"],
    ["easiest", "return easiest;"],
  ]) {
    const number = lines.findIndex((it) => it.trim() === line) + 1;
    await source(page).press("ControlOrMeta+Home");
    for (let step = 1; step < number; step += 1) {
      await page.keyboard.press("ArrowDown");
    }
    await shows(page, "#generated .lit", `line ${number}:`);
    const lit = await page.locator("#generated .lit").allTextContents();
    assert.deepEqual(
      lit.slice(1).map((it) => it.trim()),
      [code],
    );
  }
});

visit("a procedure is drawn alone, and its head lights its first box", async (page) => {
  await write(page, "proc one\n1 put\nend\nproc two\n2 put one\nend\nget put two");
  await shows(page, "#procedure", "two");
  const lines = async (part) => {
    await page.getByLabel("Part to draw").selectOption(part);
    await drawn(page);
    return (await page.locator("#graph .code").allTextContents()).join("|");
  };
  assert.equal(await lines("two"), "2 put one|end");
  await page.locator("#editor .cm-line").nth(3).hover();
  await shows(page, "#graph rect.lit + text", /^two: line 5$/);
  assert.equal(await lines("the main program"), "get put two");
});

visit("the light stays while the pointer goes to its box", async (page) => {
  await write(page, "# nothing\nget put\nget put\nget put\nget put");
  await shows(page, "#graph", "line 5");
  await page.locator("#editor .cm-line").nth(0).hover();
  await shows(page, "#view-note", "Line 1 has no box");
  await page.locator("#editor .cm-line").nth(2).hover();
  await shows(page, "#graph rect.lit + text", /^line 3$/);
  const { x, y } = await box(page, "#graph");
  await page.mouse.move(x + 50, y + 50);
  await page.waitForTimeout(400);
  assert.equal(await text(page, "#graph rect.lit + text"), "line 3");
});

visit(
  "Copy gives a file that compiles, and one print is explained",
  async (page) => {
    await choose(page, "FizzBuzz");
    for (const name of ["Rust", "C"]) {
      await tab(page, name).click();
      await drawn(page);
      assert.match(await text(page, "#view-note"), /one print/);
    }
    await choose(page, "Primes");
    await drawn(page);
    assert.equal(await text(page, "#view-note"), "");
    await button(page, "Copy").click();
    await shows(page, "#view-note", "has been copied");
    const input = await page.evaluate(() => navigator.clipboard.readText());
    assert.match(input, /int main/);
    execFileSync("cc", ["-fsyntax-only", "-xc", "-"], { input });
  },
  { permissions: ["clipboard-read", "clipboard-write"] },
);

visit("a step back over a long call is exact, and the buttons stay put", async (page) => {
  await write(
    page,
    "var n\nproc fib(k) k 2 lt if k else fib(k 1 sub) fib(k 2 sub) add end end\n17 set n  5\nfib(n)\nprint-number",
  );
  await button(page, "Step through").click();
  await shows(page, "#status", "At line 3");
  const place = await button(page, "Line forward").boundingBox();
  await button(page, "Line forward").click();
  await shows(page, "#tape .cell", /^17n$/);
  await button(page, "Line forward").click();
  await shows(page, "#stack", /^51597$/);
  await button(page, "Line back").click();
  await shows(page, "#editor .next-word", /^n$/);
  assert.equal(await text(page, "#stack"), "5");
  await button(page, "Line back").click();
  await shows(page, "#editor .next-word", /^17$/);
  assert.deepEqual(await button(page, "Line forward").boundingBox(), place);

  await write(page, "proc spin while 1 do end end\nspin");
  await button(page, "Step through").click();
  await button(page, "Line forward").click();
  await shows(page, "#status", "Working");
  await button(page, "Stop").click();
});

visit("of a flood of lines, only those in view are laid out", async (page) => {
  await write(page, 'while 1 do print("y\\n") end');
  assert.equal((await run(page)).indexOf("error"), 1 << 20);
  const laidOut = await page
    .locator("#output .block")
    .evaluateAll(
      (blocks) =>
        blocks.filter((block) => getComputedStyle(block).contentVisibility !== "auto").length,
    );
  assert.equal(laidOut, 1);
  assert.ok(isInside(await box(page, "#output .error"), await box(page, "#output")));
});

visit(
  "the output pane fits the Mandelbrot set, and the panes can be resized",
  async (page) => {
    await choose(page, "Mandelbrot set");
    await run(page);
    assert.deepEqual(await overflow(page), [0, 0]);
    const { x, y } = await box(page, "#columns");
    await page.mouse.move(x + 2, y + 200);
    await page.mouse.down();
    await page.mouse.move(1440, y + 200);
    await page.mouse.up();
    assert.equal((await box(page, "#source")).width, 1440);
    const { height } = await box(page, "#output");
    await page.locator("#rows").press("ArrowDown");
    assert.ok((await box(page, "#output")).height < height - 30);
  },
  { viewport: { width: 1920, height: 1000 } },
);

for (const viewport of [
  { width: 360, height: 720 },
  { width: 844, height: 390 },
]) {
  const solves = async (page) => {
    await choose(page, "Sudoku solver");
    await run(page);
    assert.deepEqual(await overflow(page), [0, 0]);
    assert.ok(isInside(await box(page, "#output"), { x: 0, y: 0, ...viewport }));
  };
  visit(`a phone of width ${viewport.width} shows all of a Sudoku`, solves, { viewport });
}

visit("stepping marks the commands of Brainfuck", async (page) => {
  await page.getByLabel("Language").selectOption("brainfuck");
  await write(page, "é >>>\n.<");
  await shows(page, "#graph", "3 right");
  await button(page, "Step through").click();
  for (const commands of [">>>", ".", "<"]) {
    await page
      .getByText(commands, { exact: true })
      .locator("xpath=ancestor-or-self::*[contains(@class, 'next-word')]")
      .waitFor();
    const boxes = await page.locator("#graph .code").allTextContents();
    const commit = (await text(page, "#commit")).replace(" ↓", "");
    assert.ok(boxes.join(" ").includes(commit), `${commit} is not in the graph`);
    await button(page, "Word forward").dblclick();
  }
  await shows(page, "#status", "has ended");
});
