// The help that a visitor gets while writing.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { button, choose, ROOT, run, shows, source, text, visit, write } from "./support.js";

visit("a program in the wrong language gets an offer to switch", async (page) => {
  await write(page, "++++++++[>++++++++<-]>+.");
  await button(page, "Switch to Brainfuck").click();
  assert.equal(await run(page), "A");
  await write(page, 'print("B")');
  await button(page, "Switch to legit text").click();
  assert.equal(await run(page), "B");
});

visit("Words has every word, leaves the editor free, and closes on Escape", async (page) => {
  await page.getByText("Words", { exact: true }).click();
  const [list, editor] = await Promise.all(
    ["#words dl", "#editor"].map((it) => page.locator(it).boundingBox()),
  );
  assert.ok(list.x >= editor.x + editor.width);
  const grammar = readFileSync(`${ROOT}/legit-transpile/editor/syntaxes/legit.tmLanguage.json`);
  const { control, declaration, instruction, library } = JSON.parse(grammar).repository;
  const all = [control, declaration, instruction, library].flatMap(({ match }) =>
    /\(\?:(.*?)\)/.exec(match)[1].split("|"),
  );
  const listed = (await page.locator("#words dl").innerText()).split(/[^\w-]+/);
  assert.deepEqual(
    all.filter((word) => !listed.includes(word)),
    ["include", "SCRATCH"],
  );
  await page.keyboard.press("Escape");
  await page.locator("#words dl").waitFor({ state: "hidden" });

  const [manual] = await Promise.all([
    page.context().waitForEvent("page"),
    page.getByRole("link", { name: "Manual", exact: true }).click(),
  ]);
  await shows(manual, "h2", "The standard library");
  const dead = await manual
    .locator('a[href^="#"]')
    .evaluateAll((links) =>
      links.map((it) => it.hash).filter((hash) => !document.getElementById(hash.slice(1))),
    );
  assert.deepEqual(dead, []);
});

visit("the editor has hover, completion, fixes and formatting", async (page) => {
  await write(
    page,
    "# Doubles <b>it</b>.\nproc twice(n)\nn n   add\nend\ntwice(21) pirnt-number\n",
  );
  await page.locator(".cm-lintRange-error").hover();
  await button(page, /Write `print-number`/).click();
  await page.locator("#editor .token-label", { hasText: "twice" }).last().hover();
  await shows(page, ".hover", "It takes 1 value, and leaves 1.\n\nDoubles <b>it</b>.");
  await source(page).press("ControlOrMeta+End");
  await page.keyboard.type("32 put 7 neg");
  await page.getByRole("option", { name: "negate", exact: true }).click();
  await page.keyboard.insertText(" print-number");
  await button(page, "Format").click();
  await page.waitForFunction(
    () => document.querySelectorAll("#editor .cm-line")[2].textContent === "    n n  add",
  );
  assert.equal(await run(page), "42 -7");
});

visit("the first of several errors is shown, and a failure's line is marked", async (page) => {
  await write(page, Array.from({ length: 12 }, (_, index) => `wrong${index}`).join("\n"));
  await run(page);
  assert.ok((await page.locator("#output").evaluate((it) => it.scrollTop)) < 10);
  await write(page, "array a(2)\n65 put\na(get) put\n66 put", "x");
  await run(page);
  assert.equal(await text(page, ".failed-line"), "a(get) put");
});

visit("a compiler that does not load is reported, until a retry works", async (page) => {
  await page.route("**/compiler.wasm", (route) => route.fulfill({ status: 404, body: "<html>" }));
  await page.reload();
  await shows(page, "#problems", "the compiler could not be loaded");
  await button(page, "Download for Git").click();
  await shows(page, "#status", "the compiler could not be loaded");
  await run(page);
  await page.unrouteAll();
  await button(page, "Try again").click();
  await shows(page, "#graph", "is-prime");
  await page.locator("#problems *").first().waitFor({ state: "detached" });
  assert.deepEqual([await text(page, "#status"), await text(page, "#output")], ["", ""]);
  await choose(page, "Quine");
  await run(page);
  assert.match(await text(page, "#status"), /the shell script that makes/);
});
