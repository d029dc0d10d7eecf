import { createHash } from "node:crypto";

export function isIdentifier(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name);
}

/** Enough to keep apart the files of any folder. */
const HASH_DIGITS = 6;

/** A design's name for any text, such as a file's name. Letters and signs beyond ASCII leave a hash, to keep names apart. */
export function plainName(text: string): string {
  if (isIdentifier(text)) return text;
  // macOS may store an accent apart from its letter.
  if (text !== text.normalize()) return plainName(text.normalize());
  const words: string[] = text.match(/[A-Za-z\d]+/g) ?? [];
  if (words.length === 0 || /[^ -~]/.test(text))
    words.push(createHash("sha256").update(text).digest("hex").slice(0, HASH_DIGITS));
  return (/^\d/.test(words[0] ?? "") || !/[A-Za-z]/.test(text) ? ["d", ...words] : words).join("_");
}

/** Hands out names that differ from one another and from the reserved ones. */
export class NameScope {
  private readonly taken: Set<string>;
  private readonly nextSuffix = new Map<string, number>();

  /** `fold` maps names that count as the same to one key, for languages that ignore case. */
  constructor(
    reserved: Iterable<string> = [],
    private readonly fold = (name: string): string => name,
  ) {
    this.taken = new Set([...reserved].map(fold));
  }

  /** The nearest legal name to any text. */
  static legal(text: string): string {
    const name = text.replace(/\W+/g, "_").replace(/^_$/, "");
    return isIdentifier(name) ? name : `d_${name}`;
  }

  has(name: string): boolean {
    return this.taken.has(this.fold(name));
  }

  /** `wanted` if it is free, or else `wanted` with a number. */
  claim(wanted: string): string {
    if (this.has(wanted)) return this.numbered(`${wanted}_`);
    this.taken.add(this.fold(wanted));
    return wanted;
  }

  numbered(prefix: string): string {
    let suffix = this.nextSuffix.get(prefix) ?? 1;
    while (this.has(prefix + suffix)) suffix++;
    this.nextSuffix.set(prefix, suffix + 1);
    return this.claim(prefix + suffix);
  }
}
