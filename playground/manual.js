// Writes the pages of the manual that describe the languages into the site, as one page.

import { readFileSync, writeFileSync } from "node:fs";
import { Marked } from "marked";

const PAGES = ["text-form", "language", "brainfuck"];

/** @param {string} page */
function render(page) {
  const slug = (/** @type {string} */ text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const marked = new Marked({
    renderer: {
      heading({ tokens, depth, text }) {
        const id = depth === 1 ? page : `${page}-${slug(text)}`;
        return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>`;
      },
      // A link to any other file of the project becomes plain text.
      link({ href, tokens }) {
        const [file, section] = href.split("#");
        const target = file ? PAGES.find((other) => file === `${other}.md`) : page;
        const text = this.parser.parseInline(tokens);
        if (target) {
          return `<a href="#${target}${section ? `-${section}` : ""}">${text}</a>`;
        }
        return href.startsWith("https:") ? false : text;
      },
    },
  });
  return marked.parse(readFileSync(`../docs/${page}.md`, "utf8"));
}

writeFileSync(
  "dist/manual.html",
  `<!doctype html><html lang="en"><meta charset="utf-8"><title>legit manual</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><link rel="stylesheet" href="style.css">
<body class="manual">${PAGES.map(render).join("")}`,
);
