// Serves the built site, and opens it in Chromium.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { deflateRawSync } from "node:zlib";
import { context } from "esbuild";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const example = (name) => readFileSync(`${ROOT}/examples/${name}`, "utf8");

/** Runs the command line, which `cargo test` has built. */
export function cli(args, options) {
  const target = process.env.CARGO_TARGET_DIR ?? `${ROOT}/target`;
  return execFileSync(`${target}/debug/legit-transpile`, args, { encoding: "utf8", ...options });
}

let server;
export let origin;
let browser;

before(async () => {
  server = await context({});
  const site = { servedir: `${ROOT}/playground/dist`, host: "127.0.0.1", port: 0 };
  origin = `http://127.0.0.1:${(await server.serve(site)).port}`;
  const onPath = () =>
    execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath() });
});

after(async () => {
  await browser?.close();
  await server?.dispose();
});

/** A test with a new visitor. Nothing may throw in the page, or ask another host for anything. */
export function visit(name, body, options = {}) {
  test(name, async () => {
    const visitor = await browser.newContext(options);
    const faults = [];
    visitor.on("weberror", (error) => faults.push(error.error().message));
    visitor.on("dialog", (dialog) => faults.push(`a dialog says ${dialog.message()}`));
    visitor.on("request", (request) => {
      if (new URL(request.url()).origin !== origin) {
        faults.push(request.url());
      }
    });
    const page = await visitor.newPage();
    await page.goto(origin);
    await body(page, origin);
    await visitor.close();
    assert.deepEqual(faults, []);
  });
}

export const source = (page) => page.getByRole("textbox", { name: "Source" });
export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const choose = (page, name) => page.getByLabel("Example").selectOption(name);
export const tab = (page, name) => page.getByRole("tab", { name, exact: true });
export const link = (json) => `#${deflateRawSync(json).toString("base64url")}`;
export const text = (page, selector) => page.locator(selector).textContent();

/** Waits until an element that `selector` finds has that text in it. */
export function shows(page, selector, hasText) {
  return page.locator(selector, { hasText }).first().waitFor({ state: "attached" });
}

export async function write(page, code, input = "") {
  await source(page).focus();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(code);
  await page.getByLabel("Input", { exact: true }).fill(input);
}

/** Runs the program to its end, and gives the output. */
export async function run(page) {
  await button(page, "Run").click();
  await shows(page, "#status", /Finished|failed/);
  return text(page, "#output");
}
