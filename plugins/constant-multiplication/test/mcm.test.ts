import { PassTester } from "tapfold/testing";
import { test } from "vitest";
import { mcm } from "../src/mcm.js";

test.each([{}, { depth: "min" }, { form: "direct" }, { cost: "bits" }, { pipelined: true }])("mcm %o keeps random designs exact", (options) =>
  new PassTester(mcm).fuzz({ count: 12, options: { effort: 0.01, ...options } }),
);
