// Reads a draft from the JSON that a link or the browser's storage holds.

import { CELL_BITS, type Draft, EOFS, LANGUAGES } from "./protocol";

/** `undefined` unless `json` is a draft. A choice that it lacks gets its default. */
export function parse(json: string): Draft | undefined {
  try {
    const { source, input = "", language, cellBits, eof } = JSON.parse(json);
    const among = <Choice>(choices: readonly [Choice, ...Choice[]], given: unknown): Choice =>
      choices.find((choice) => choice === given) ?? choices[0];
    if (typeof source !== "string" || typeof input !== "string") {
      return undefined;
    }
    return {
      source,
      input,
      language: among(LANGUAGES, language),
      cellBits: among(CELL_BITS, cellBits),
      eof: among(EOFS, eof),
    };
  } catch {
    return undefined;
  }
}
