// The main jobs in Firefox and WebKit. Playwright drives only its own builds of those, so this speaks
// WebDriver.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { link, origin } from "./support.js";

const BROWSERS = {
  Firefox: [["geckodriver"], { "moz:firefoxOptions": { args: ["-headless"] } }],
  WebKit: [["xvfb-run", "--auto-servernum", "WebKitWebDriver"], {}],
};

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Repeats `attempt` until it no longer throws. */
async function eventually(attempt) {
  for (let tries = 0; tries < 300; tries++) {
    try {
      return await attempt();
    } catch {
      await sleep(200);
    }
  }
  return attempt();
}

async function mainJobs(call) {
  const script = (body, ...args) => call("/execute/sync", { script: body, args });
  const find = async (value) =>
    Object.values(await call("/element", { using: "css selector", value }))[0];
  const click = async (selector) => call(`/element/${await find(selector)}/click`, {});
  const shows = (selector, pattern) =>
    eventually(async () =>
      assert.match(
        await script("return document.querySelector(arguments[0]).textContent", selector),
        pattern,
      ),
    );

  await call("/window/rect", { width: 1200, height: 900 });
  await call("/url", {
    url: `${origin}/${link('{"source":"while get dup do\\n1 add put\\nend"}')}`,
  });
  await shows("#graph", /1 add put/);
  // WebKit would throw if each key changed the history.
  await call(`/element/${await find("#input")}/value`, { text: "a".repeat(120) });
  await call("/refresh", {});
  await click("#run");
  await shows("#output", /^b{120}$/);
  await click("#step");
  await click("#word-forward");
  await shows("#stack", /^97$/);
  await click("#word-back");
  await shows("#stack", /^empty$/);
  await click("#format");
  await shows("#editor .cm-line:nth-child(2)", /^ {4}1 add put$/);
  await click("#tab-c");
  await shows("#generated", /#include/);
  await click("#share");
  await shows("#status", /The link/);
  await click("#tab-graph");
  await shows("#graph", /line 2/);
}

for (const [name, [[command, ...args], alwaysMatch]] of Object.entries(BROWSERS)) {
  test(`the main jobs work in ${name}`, async (context) => {
    const port = await freePort();
    // It gets a process group of its own, so that the browser ends with it.
    const driver = spawn(command, [...args, `--port=${port}`], { detached: true, stdio: "ignore" });
    await once(driver, "spawn");
    context.after(() => process.kill(-driver.pid));
    const send = async (path, body, method = "POST") => {
      const response = await fetch(`http://127.0.0.1:${port}${path}`, {
        method,
        headers: { "content-type": "application/json" },
        body: JSON.stringify(body),
      });
      const { value } = await response.json();
      assert.ok(response.ok, `${path}: ${JSON.stringify(value)}`);
      return value;
    };
    await eventually(() => send("/status", undefined, "GET"));
    const { sessionId } = await send("/session", { capabilities: { alwaysMatch } });
    await mainJobs((path, body) => send(`/session/${sessionId}${path}`, body));
    await send(`/session/${sessionId}`, undefined, "DELETE");
  });
}
