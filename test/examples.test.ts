import { createTapfold } from "tapfold";
import { expect, test } from "vitest";
import { tapfold } from "./support/tools.js";

const host = createTapfold();
const examplesOf = (...kinds) =>
  kinds.flatMap((kind) => host.list(kind).flatMap(({ name, example }) => (example ? [[name, example]] : [])));

test.each(examplesOf("passes", "pipelines"))("the example of %s is a valid pipeline", (_, example) =>
  expect(() => host.validate(example)).not.toThrow(),
);

test.each(examplesOf("emitters"))("the example of %s is a valid format", (_, example) =>
  expect(() => host.validate("", example)).not.toThrow(),
);

test.each(examplesOf("generators"))("the example of %s makes a design", async (name, example) => {
  const { status, stdout, stderr } = await tapfold([
    "generate",
    name,
    ...example.replaceAll("'", "").split(" "),
  ]);
  expect(status, stderr).toBe(0);
  expect(host.parse(stdout).outputs).not.toEqual([]);
});
