// What a visitor does, in a real browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { parse } from "smol-toml";
import {
  button,
  choose,
  cli,
  example,
  link,
  ROOT,
  run,
  shows,
  source,
  tab,
  text,
  visit,
  write,
} from "./support.js";

test("the site is at most 1.5 MB gzipped", () => {
  const folder = `${ROOT}/playground/dist`;
  const sizes = readdirSync(folder).map(
    (name) => gzipSync(readFileSync(`${folder}/${name}`)).length,
  );
  assert.ok(sizes.length >= 5 && sizes.reduce((sum, size) => sum + size) <= 1_500_000, `${sizes}`);
});

visit("each example prints what the command line does", async (page) => {
  const names = await page.locator("#example-programs option").allTextContents();
  const files = readdirSync(`${ROOT}/examples`).filter((name) => /\.(legit|b)$/.test(name));
  assert.ok(names.length >= 10);
  for (const name of names) {
    await choose(page, name);
    const start = await page.locator("#editor .cm-line").first().textContent();
    const file = files.find((file) => example(file).startsWith(start.slice(0, 200)));
    const input = await page.getByLabel("Input", { exact: true }).inputValue();
    assert.equal(await run(page), cli(["run", `${ROOT}/examples/${file}`], { input }), name);
  }
});

/** A case's commits as labelled lines, unless only a repository can have them. */
function asText({ commits, tags = {}, ...others }) {
  const isPlain = Object.keys(others).every((key) => ["name", "runs", "departs"].includes(key));
  const lines = commits.map(([id, message, ...parents]) => {
    const labels = Object.keys(tags).filter((tag) => tags[tag] === id);
    const targets = parents.map((parent) => `at-${parent}`).join(" ");
    const onward = ["quit", `goto ${targets}`][parents.length] ?? `branch ${targets}`;
    const head = [`at-${id}`, ...labels].map((label) => `${label}:\n`).join("");
    return `${head}${message}\n${onward}\n`;
  });
  // A repository may have prose and further lines, and the draft dialect has other words.
  const isCode = commits.every(([, message]) => !/^[A-Z][a-z]|[\r\n]|char\b/.test(message));
  const hasNames = Object.keys(tags).every((tag) => /^[\w-]+$/.test(tag));
  return isPlain && isCode && hasNames ? lines.join("") : undefined;
}

visit("the conformance cases that have a text form give their results", async (page) => {
  let checked = 0;
  for (const one of parse(readFileSync(`${ROOT}/tests/cases.toml`, "utf8")).case) {
    const code = asText(one);
    // The page takes and shows UTF-8, and a text field has no carriage returns.
    const isTypable = ([input]) => [...input].every((byte) => byte < "\x80" && byte !== "\r");
    for (const [input, output] of code ? one.runs.filter(isTypable) : []) {
      await write(page, code, input);
      assert.equal(await run(page), Buffer.from(output, "latin1").toString(), one.name);
      checked += 1;
    }
  }
  assert.ok(checked >= 30, `only ${checked} runs`);
});

visit("a mistake is shown in place as it is typed, and goes when it is mended", async (page) => {
  await write(page, '"😀" putt');
  await shows(page, ".cm-lintRange-error", /^putt$/);
  await shows(page, "#problems", "did you mean `put`?");
  await shows(page, "#view-problem", "unknown word `putt`");
  assert.match(await run(page), /unknown word `putt`/);
  await source(page).focus();
  await page.keyboard.press("End");
  await page.keyboard.press("Backspace");
  await page.locator(".cm-lintRange-error").waitFor({ state: "detached" });
  await shows(page, ".token-word", "put");

  await page.getByLabel("Language").selectOption("brainfuck");
  await write(page, "+[>\n+]]");
  await shows(page, ".cm-lintRange-error", /^]$/);
});

visit("an endless program shows its output, leaves the page alive, and stops", async (page) => {
  await write(page, 'print("no line end") while 1 do end');
  await button(page, "Run").click();
  await shows(page, "#output", "no line end");
  await tab(page, "C").click();
  await shows(page, "#generated", "legit_loop");
  await button(page, "Stop").click();
  await shows(page, "#status", "Stopped");
  await write(page, "6 7 mul print-number");
  assert.equal(await run(page), "42");
});

visit("output and memory are capped with a message", async (page) => {
  await write(page, 'while 1 do print("and again, and again, and again\\n") end');
  assert.match((await run(page)).slice(-100), /the playground shows at most 1 MiB/);
  await write(page, "1 while dup do dup dup dup dup end");
  assert.match(await run(page), /out of memory; the playground has 512 MiB/);
  await write(page, "array a(4) 1 set a(get)", "x");
  assert.match(await run(page), /index out of range for the array `a`/);
});

visit("Brainfuck runs in the dialect that is chosen", async (page) => {
  await page.getByLabel("Language").selectOption("brainfuck");
  await write(page, `${"+".repeat(256)}[[-]${"+".repeat(65)}.[-]]${"+".repeat(66)},.`);
  assert.equal(await run(page), "\0");
  await page.getByLabel("Size of a cell").selectOption("16");
  await page.getByLabel("At the end of input").selectOption("unchanged");
  assert.equal(await run(page), "AB");
});

visit("pointing at a line lights up its box and its generated lines", async (page) => {
  await write(page, "var n\nread-number set n\nn n mul print-number\n10 put");
  await shows(page, "#graph", "n n mul");
  await page.locator("#editor .cm-line").nth(2).hover();
  await shows(page, "#graph rect.lit + text", /^line 3$/);
  assert.equal(await page.locator("#graph .lit").count(), 1);
  for (const [name, call] of [
    ["Rust", "io.print_number(n.wrapping_mul(n))?;"],
    ["C", "legit_print_number(&io, n * n);"],
  ]) {
    await tab(page, name).click();
    await shows(page, "#generated", call);
    await page.locator("#editor .cm-line").nth(2).hover();
    await shows(page, "#generated .lit", call);
    assert.equal(await page.locator("#generated .lit").count(), 2);
  }
  await tab(page, "Graph").click();
  await page.getByLabel("Every commit").check();
  await shows(page, "#graph", "left write");
});

visit("stepping goes both ways, and shows the machine", async (page) => {
  await write(page, "var n\nproc twice(x) x x add end\nget set n\ntwice(n) dup put\n7 write", "!");
  await button(page, "Step through").click();
  await shows(page, "#editor .next-word", /^get$/);
  await button(page, "Word forward").click();
  await shows(page, "#stack", /^33$/);
  await button(page, "Line forward").click();
  await shows(page, "#variables", "n = 33");
  await shows(page, "#graph rect.lit + text", /^line 4$/);
  await button(page, "Line forward").click();
  await shows(page, "#output", /^B$/);
  await shows(page, "#editor .next-word", /^7$/);
  assert.equal(await page.locator("#commit").isVisible(), false);
  await button(page, "Line forward").click();
  await shows(page, "#status", "has ended");
  await shows(page, "#tape .head", /^70$/);
  await button(page, "Line back").click();
  await button(page, "Line back").click();
  await shows(page, "#status", "At line 4");
  assert.deepEqual([await text(page, "#output"), await text(page, "#stack")], ["", "empty"]);
  await button(page, "Word forward").click();
  await button(page, "Word forward").click();
  await shows(page, "#calls", "in twice(x = 33), called from line 4");
  await write(page, "1");
  await page.locator("#stepper").waitFor({ state: "hidden" });
});

visit("the downloads open in Git and build in C", async (page) => {
  const folder = mkdtempSync(`${tmpdir()}/playground-`);
  const inFolder = (command, ...args) =>
    execFileSync(command, args, { cwd: folder, encoding: "utf8" });
  const save = async (name) => {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      button(page, name).click(),
    ]);
    await download.saveAs(`${folder}/${download.suggestedFilename()}`);
  };
  await choose(page, "FizzBuzz");
  await save("Download for Git");
  inFolder("git", "-c", "init.defaultBranch=main", "clone", "--quiet", "program.bundle");
  const refs = (path) => inFolder("git", "-C", path, "show-ref", "--heads", "--tags");
  assert.equal(refs("program"), refs(`${ROOT}/examples/fizzbuzz`));
  inFolder("git", "-C", "program", "fsck", "--strict", "--no-progress");

  await tab(page, "C").click();
  await save("Download");
  inFolder("cc", "prog.c", "-o", "prog");
  assert.equal(inFolder("./prog"), cli(["run", `${folder}/program`]));
  rmSync(folder, { recursive: true });
});

visit("a link and a reload keep the program and its input", async (page, origin) => {
  await write(page, "# größe 😀\nget get add put", " !");
  await page.reload();
  assert.equal(await run(page), "A");
  await button(page, "Copy link").click();
  await shows(page, "#status", "The link");
  const shared = page.url();
  await write(page, "66 put # mine");

  const other = await page.context().newPage();
  await other.goto(shared);
  await shows(other, "#editor", "größe 😀");
  assert.equal(await run(other), "A");
  await other.goto(origin);
  await shows(other, "#editor", "# mine");
  await choose(other, "Quine");
  await button(other, "Back to my program").click();
  await shows(other, "#editor", "# mine");
});

visit("what a link or a program holds stays text", async (page, origin) => {
  const markup = "</text></pre><img src=x onerror=alert(1)><script>alert(2)</script>";
  const draft = { source: `print("${markup}") get if quit end`, input: markup, language: markup };
  await page.goto(`${origin}/${link(JSON.stringify(draft))}`);
  await shows(page, "#graph", "<img");
  assert.equal(await run(page), markup);
  await tab(page, "Rust").click();
  await shows(page, "#generated", "<script>");
  await button(page, "Step through").click();
  await shows(page, "#editor .next-word", "print");
  await write(page, markup);
  await shows(page, "#view-problem", "<img");
  assert.equal(await page.locator("body img:not(.cm-widgetBuffer), body script").count(), 0);
});

visit("a huge or damaged link is refused, and the program stays", async (page, origin) => {
  await write(page, "65 put");
  for (const [fragment, cause] of [
    [link(`{"source":"${" ".repeat(200_000_000)}"}`), "more than 1 MiB"],
    [link('{"source":"66 put"}').slice(0, -6), "damaged"],
    [link(`{"source":"${" ".repeat(1 << 20)}"}`), "more than 1 MiB"],
    [link('{"source":5}'), "damaged"],
    ["#%%%", "damaged"],
  ]) {
    await page.goto(`${origin}/${fragment}`);
    await shows(page, "#status", cause);
    assert.equal(await run(page), "A");
  }
});

visit("the keyboard reaches everything", async (page) => {
  const reached = new Set();
  await shows(page, "#graph", "line 1");
  for (let press = 0; press < 26; press++) {
    await page.keyboard.press("Tab");
    reached.add(await page.evaluate(() => document.activeElement.closest("[id]")?.id));
  }
  const wanted =
    "share save-bundle examples language words editor run step input output tab-graph graph";
  assert.deepEqual(
    wanted.split(" ").filter((id) => !reached.has(id)),
    [],
  );
  await tab(page, "Graph").press("ArrowLeft");
  await shows(page, "#generated", "#include");
  await write(page, "65 put while 1 do end");
  await source(page).press("Control+Enter");
  await shows(page, "#output", /^A$/);
  await page.keyboard.press("Escape");
  await shows(page, "#status", "Stopped");
  assert.equal(await page.locator("#editor .cm-line").count(), 1);
});

for (const [colorScheme, background] of [
  ["light", "rgb(255, 255, 255)"],
  ["dark", "rgb(13, 17, 23)"],
]) {
  const onPhone = async (page) => {
    await choose(page, "Powers of two (Brainfuck)");
    await button(page, "Step through").click();
    await shows(page, "#status", "At line");
    await shows(page, "#graph", "line 7");
    const { width, colour } = await page.evaluate(() => ({
      width: document.documentElement.scrollWidth,
      colour: getComputedStyle(document.body).backgroundColor,
    }));
    assert.deepEqual([width, colour], [360, background]);
  };
  visit(`it fits a phone in ${colorScheme}`, onPhone, {
    viewport: { width: 360, height: 720 },
    colorScheme,
  });
}
