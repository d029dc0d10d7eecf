import { createRequire } from "node:module";

export const VERSION = (createRequire(import.meta.url)("@tapfold/core/package.json") as { version: string })
  .version;
