import { InputError, located, type Location } from "../support/errors.js";
import { quote } from "../support/suggest.js";

export const NAME = /[A-Za-z_]\w*/y;
const WORD = /[\w.]+|\S/uy;

/** Reads one line from left to right. Spaces between tokens do not matter. */
export class Scanner {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly line: number,
  ) {}

  /** Where the next token starts. */
  get location(): Location {
    this.skipSpace();
    return { file: this.file, line: this.line, column: this.at + 1 };
  }

  get atEnd(): boolean {
    this.skipSpace();
    return this.at >= this.text.length;
  }

  /** The next token if it matches. A pattern must be sticky. */
  peek(token: string | RegExp): string | undefined {
    this.skipSpace();
    if (typeof token === "string") return this.text.startsWith(token, this.at) ? token : undefined;
    token.lastIndex = this.at;
    return token.exec(this.text)?.[0];
  }

  accept(token: string | RegExp): string | undefined {
    const found = this.peek(token);
    this.at += found?.length ?? 0;
    return found;
  }

  expect(token: string | RegExp, what = quote(String(token))): string {
    return this.accept(token) ?? this.unexpected(what);
  }

  /** Reads a token and converts it, so that a complaint of `convert` points at the token. */
  convert<T>(token: RegExp, what: string, convert: (text: string) => T): T {
    return located(this.location, () => convert(this.expect(token, what)));
  }

  /** One or more items with commas between them. */
  list(item: () => void): void {
    do item();
    while (this.accept(","));
  }

  unexpected(what: string): never {
    const found = this.peek(WORD);
    throw new InputError(
      `expected ${what}, but found ${found === undefined ? "the end of the line" : quote(found)}`,
      this.location,
    );
  }

  private skipSpace(): void {
    while (this.text[this.at] === " " || this.text[this.at] === "\t") this.at++;
  }
}
