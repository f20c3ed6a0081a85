// The programs of the menu, each with an input that shows it off.

import brainfuck from "../../examples/brainfuck.legit";
import calculator from "../../examples/calculator.legit";
import decimal from "../../examples/decimal.b";
import fizzbuzz from "../../examples/fizzbuzz.legit";
import hello from "../../examples/hello.legit";
import mandelbrot from "../../examples/mandelbrot.legit";
import powers from "../../examples/powers.b";
import primes from "../../examples/primes.legit";
import quine from "../../examples/quine.legit";
import rot13 from "../../examples/rot13.legit";
import sudoku from "../../examples/sudoku.legit";
import upper from "../../examples/upper.legit";
import type { Draft } from "./protocol";

const PUZZLE = `53..7....
6..195...
.98....6.
8...6...3
4..8.3..1
7...2...6
.6....28.
...419..5
....8..79
`;

function example(source: string, input = "", language: Draft["language"] = "text"): Draft {
  return { source, input, language, cellBits: "8", eof: "zero" };
}

export const FIRST: Draft = example(primes, "100");

export const EXAMPLES: Map<string, Draft> = new Map([
  ["Hello, world", example(hello)],
  ["Capitals", example(upper, "Quiet, please.")],
  ["ROT13", example(rot13, "Uryyb, jbeyq!")],
  ["FizzBuzz", example(fizzbuzz)],
  ["Primes", FIRST],
  ["Mandelbrot set", example(mandelbrot, "72")],
  ["Sudoku solver", example(sudoku, PUZZLE)],
  ["Calculator", example(calculator, "let x = 2 ^ 10\ngcd(x, 48) * -(1 + 2)\n1 / 0\n")],
  ["Brainfuck interpreter", example(brainfuck, ",[+.,]!HAL")],
  ["Quine", example(quine)],
  ["Powers of two (Brainfuck)", example(powers, "x".repeat(64), "brainfuck")],
  ["Bytes in decimal (Brainfuck)", example(decimal, "Hi", "brainfuck")],
]);

const FILES = { brainfuck, calculator, fizzbuzz, hello, mandelbrot, primes, rot13, sudoku, upper };

/** An example keeps the name of its file, so that its repository has the same hashes. */
export function fileNameOf(source: string): string | null {
  const file = Object.entries(FILES).find(([, text]) => text === source);
  return file ? `${file[0]}.legit` : null;
}

export function isExample({ source }: Draft): boolean {
  return [...EXAMPLES.values()].some((example) => example.source === source);
}

/** What to say after a run of `source`. */
export function noteOn(source: string): string {
  return source === quine
    ? ". The output is the shell script that makes this program's commits"
    : "";
}
