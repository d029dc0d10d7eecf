import { PassTester } from "tapfold/testing";
import { test } from "vitest";
import { unfold } from "../src/unfold/unfold.js";

const tester = new PassTester(unfold);

test.each([2, 3, 5])("random designs unfold by %i", (factor) =>
  tester.fuzz({ count: 6, seed: 10 * factor, options: { factor } }),
);
