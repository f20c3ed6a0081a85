// Colours for the two source languages, and the look that all editors of the page share.

import {
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
} from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import grammar from "../../legit-transpile/editor/syntaxes/legit.tmLanguage.json";
import type { Draft } from "./protocol";

type Rule = [pattern: string, token: string];

/** The editors' grammar is tested against the compiler's keywords, so the words come from there. */
const words = grammar.repository;
const TEXT: Rule[] = [
  [words.comment.match, "comment"],
  ['"(?:\\\\.|[^"\\\\])*"?', "string"],
  [words.character.match, "string"],
  [words.label.match, "labelName"],
  [words.jump.match, "labelName"],
  [words.counting.match, "keyword"],
  [words.operator.match, "keyword"],
  [words.control.match, "keyword"],
  [words.declaration.match, "keyword"],
  [words.instruction.match, "typeName"],
  [words.library.match, "typeName"],
  [words.number.match, "number"],
  [words.constant.match, "number"],
  [words.call.match, "labelName"],
];
const BRAINFUCK: Rule[] = [
  ["[\\[\\]]+", "keyword"],
  ["[<>]+", "typeName"],
  ["[+-]+", "number"],
  ["[.,]+", "string"],
  ["[^\\[\\]<>+.,-]+", "comment"],
];

function language(rules: Rule[]): Extension {
  const compiled = rules.map(([pattern, token]) => ({ pattern: new RegExp(pattern, "y"), token }));
  return StreamLanguage.define({
    token(stream: StringStream): string | null {
      for (const { pattern, token } of compiled) {
        pattern.lastIndex = stream.pos;
        if (pattern.test(stream.string)) {
          stream.pos = pattern.lastIndex;
          return token;
        }
      }
      stream.next();
      return null;
    },
  });
}

export const SOURCE_LANGUAGES: Record<Draft["language"], Extension> = {
  text: language(TEXT),
  brainfuck: language(BRAINFUCK),
};

/** The style sheet gives each class its colour, in light and in dark. */
export const COLOURS: Extension = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.comment, class: "token-comment" },
    { tag: tags.keyword, class: "token-keyword" },
    { tag: tags.string, class: "token-string" },
    { tag: [tags.number, tags.atom], class: "token-number" },
    { tag: [tags.typeName, tags.meta], class: "token-word" },
    { tag: tags.labelName, class: "token-label" },
  ]),
);
