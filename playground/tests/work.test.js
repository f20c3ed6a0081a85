// A visitor's work is never lost.

import assert from "node:assert/strict";
import { button, choose, link, run, shows, text, visit, write } from "./support.js";

const input = (page) => page.getByLabel("Input", { exact: true });
const own = (page) => page.locator("#my-programs option").allTextContents();
const FRIEND = link(JSON.stringify({ source: "# friend\nget put", input: "f" }));

visit("a program survives a link that is edited, and Back returns to it", async (page, origin) => {
  await page.getByLabel("Language").selectOption("brainfuck");
  await write(page, ",+. mine", "A");
  assert.equal(await run(page), "B");
  await page.goto(`${origin}/${FRIEND}`);
  await shows(page, "#editor", "# friend");
  assert.deepEqual([await text(page, "#output"), await text(page, "#status")], ["", ""]);
  await input(page).fill("g");
  await page.goBack();
  await shows(page, "#editor", "mine");
  assert.equal(await run(page), "B");
  await page.reload();
  await page
    .getByLabel("Example")
    .selectOption({ label: (await own(page)).find((it) => it.startsWith("# friend")) });
  assert.equal(await run(page), "g");
});

visit("a program survives examples, reloads and other tabs", async (page, origin) => {
  await write(page, "get put # first", "1");
  await choose(page, "Powers of two (Brainfuck)");
  await input(page).fill("x");
  await page.reload();
  await button(page, "Back to my program").click();
  assert.equal(await run(page), "1");

  const other = await page.context().newPage();
  await other.goto(origin);
  await shows(other, "#editor", "# first");
  await write(other, "get put # second", "2");
  await page.reload();
  assert.equal(await run(page), "1");
  await input(page).fill("3");
  await other.reload();
  assert.equal(await run(other), "2");
  assert.deepEqual((await own(other)).map((title) => title.split(" (")[0]).sort(), [
    "get put # first",
    "get put # second",
  ]);

  await other.evaluate(() => {
    window.confirm = () => true;
  });
  await button(other, "Remove").click();
  assert.equal((await own(other)).length, 1);
});

visit("a link replaces the example's name and its error", async (page, origin) => {
  await choose(page, "FizzBuzz");
  await page.goto(`${origin}/${link('{"source":"oops"}')}`);
  await shows(page, "#problems", "oops");
  assert.equal(await page.getByLabel("Example").inputValue(), "");
  await page.goto(`${origin}/${FRIEND}`);
  await shows(page, "#editor", "# friend");
  assert.equal(await text(page, "#problems"), "");
});

visit("typing does not touch the history", async (page, origin) => {
  await page.goto(`${origin}/${FRIEND}`);
  await shows(page, "#editor", "# friend");
  await page.evaluate(() => {
    const replace = history.replaceState.bind(history);
    window.calls = 0;
    history.replaceState = (...parts) => {
      window.calls += 1;
      replace(...parts);
    };
  });
  await input(page).pressSequentially("many keys");
  assert.equal(await page.evaluate(() => window.calls), 1);
});

visit("the draft of an earlier version of the page is kept", async (page) => {
  await page.evaluate(() => localStorage.setItem("legit-playground", '{"source":"65 put"}'));
  await page.reload();
  assert.equal(await run(page), "A");
  assert.deepEqual(await own(page), ["65 put"]);
});
