import { join } from "node:path";
import { test } from "vitest";
import { describeApi } from "./support/api.js";
import { referencePage } from "./support/reference.js";
import { expectStored } from "./support/stored.js";
import { ROOT } from "./support/tools.js";

test("the reference page is current", async () =>
  expectStored(join(ROOT, "docs/reference.md"), await referencePage()));

test("the public API is the one that was reviewed", () =>
  expectStored(join(ROOT, "test/api.txt"), describeApi()));
