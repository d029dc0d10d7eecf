import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect } from "vitest";

/** The file must hold `text`. It is written only by `npm run update`, so a missing one fails. */
export function expectStored(path: string, text: string): void {
  if (import.meta.env.MODE === "update") writeFileSync(path, text);
  expect(text, `${path} is out of date; if the change is meant, run "npm run update"`).toBe(
    existsSync(path) ? readFileSync(path, "utf8") : "",
  );
}
