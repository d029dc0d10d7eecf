/** The numbers that code keeps outside its arrays: in macros, and in statements such as `h[0] = 3`. */
import { type Context, entry, quote } from "tapfold/plugin";
import { type Block, isList } from "../findings.js";
import { type Macro, tokensOf, withoutDecoration } from "./code.js";
import type { Element } from "./indexed.js";
import { type IntegerType, integerTypeIn } from "./literals.js";
import { attempted, NUMBER_START, type Program } from "./program.js";

const ELEMENT = /\b([a-z_]\w*)((?:\[[^\][\n]{1,40}\]){1,2}|\(\d+\))[ \t]*([-+*/]?)=(?!=)([^;,\n]{0,200})/gi;

/** Records the macros that are single numbers, and returns those that may be lists. */
export function scanMacros(program: Program, settings: Block[]): Macro[] {
  const counts = new Map<string, Macro[]>();
  for (const macro of program.macros) entry(counts, macro.name, () => []).push(macro);
  return program.macros.filter((macro) => {
    const { name, offset, body } = macro;
    const tokens = tokensOf(withoutDecoration(body), offset);
    if (tokens.some(({ text }) => text === ",")) return true;
    if (tokens.length === 0) return false;
    // A macro with two definitions depends on a condition.
    const text = tokens
      .map((token) => token.text)
      .join(" ")
      .replace(/ ?\/ ?/, "/");
    const location = program.source.locate(offset);
    const literal =
      counts.get(name)?.length === 1 ? attempted(() => program.literal(text, offset, body)) : undefined;
    program.define(name, literal);
    settings.push({ name, rows: literal ? [[literal]] : [], location });
    return false;
  });
}

export function listIn(program: Program, { name, offset, body }: Macro): Block[] {
  const tokens = tokensOf(withoutDecoration(body), offset);
  if (!NUMBER_START.test(tokens.find(({ text }) => !/^[[{]$/.test(text))?.text ?? "")) return [];
  const gap = (at: number): string =>
    body.slice((tokens[at - 1]?.offset ?? offset) - offset, tokens[at].offset - offset);
  return [{ name, rows: program.rows(tokens, gap), location: program.source.locate(offset) }];
}

/** The statements that give one element its value. Those that change an array which has values already are not run. */
export function elementsIn(program: Program, arrays: readonly Block[], context: Context): Element[] {
  const filled = new Set(arrays.filter(isList).map(({ name }) => name));
  const types = new Map<string, IntegerType | undefined>();
  return Array.from(program.plain.matchAll(ELEMENT)).flatMap(
    ({ 0: whole, 1: name, 2: subscripts, 3: operator, 4: right, index }) => {
      const type = entry(types, name, () =>
        integerTypeIn(program.declarationAt(program.plain.search(new RegExp(String.raw`\b${name}\b`)))),
      );
      if (/^\s*([[{(]|$)/.test(withoutDecoration(right)) && !/^\s*\([^,]*\)\s*$/.test(right)) return [];
      const location = program.source.locate(index);
      if (filled.delete(name))
        context.warn(
          `this changes ${quote(name)}, but code is not run, so its first values are read`,
          location,
        );
      if (!/^([[(]\s*\d+\s*[\])])+$/.test(subscripts)) return [];
      const text = withoutDecoration(right).replace(/[()}]/g, " ").trim();
      const literal = operator
        ? undefined
        : attempted(() => program.literal(text, index + whole.length - right.length, right));
      return [
        {
          name,
          indices: (subscripts.match(/\d+/g) ?? []).map(Number),
          numeral: literal && program.stored(literal, type),
          location,
        },
      ];
    },
  );
}
