import { distance } from "fastest-levenshtein";

const MOST_LISTED = 12;

/** The mend for an unknown name, as the end of a sentence: the nearest known name, or else the choices. */
export function suggest(name: string, known: Iterable<string>): string {
  const choices = [...known];
  let nearest: string | undefined;
  let least = Math.min(name.length, Math.max(3, Math.floor(name.length / 3) + 1));
  for (const choice of choices) {
    const edits = distance(name.toLowerCase(), choice.toLowerCase());
    if (edits < least) [nearest, least] = [choice, edits];
  }
  if (nearest !== undefined) return `; did you mean "${nearest}"?`;
  if (choices.length === 0) return "; there are none to choose from";
  const rest = choices.length > MOST_LISTED ? ", …" : "";
  return `; choose from ${choices.slice(0, MOST_LISTED).join(", ")}${rest}`;
}

/** Quotes a user's text in a message, cut to a readable length and with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 48 ? `${text.slice(0, 45)}…` : text);
}
