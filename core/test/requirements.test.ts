import { createTapfold, definePass, defineRequirement, CheckFailure, Exact, simulate, z } from "tapfold";
import { expect, test } from "vitest";

/** A design named `unity` must answer 1 with 1. */
const unity = defineRequirement({
  name: "unity",
  summary: "Keeps a gain of 1.",
  contractOf: ({ name }) =>
    name !== "unity"
      ? undefined
      : {
          name: "unity",
          check(_, after) {
            const [y] = simulate(after, { x: [1] }).y;
            if (!y.equals(Exact.ONE)) throw new CheckFailure(`the gain is ${y}`);
            return { method: "simulation", samples: 1, summary: `${after.nodes.length} nodes` };
          },
        },
});

const scale = definePass({
  name: "scale",
  summary: "Changes every constant, and promises nothing.",
  options: z.object({ to: z.int() }),
  contract: { name: "anything", check: () => ({ method: "none", samples: 0, summary: "" }) },
  run: (design, { to }) =>
    design.rewrite(({ op }, build) =>
      op.kind === "constant" ? build.add(build.constant(to), 0) : undefined,
    ),
});

const host = createTapfold({ plugins: [{ name: "test", requirements: [unity], passes: [scale] }] });
const compile = (name, gain, pipeline) =>
  host.compile(host.parse(`design ${name}\ninput x: s8\ny = ${gain}*x\noutput y: s16`), pipeline);

test("a requirement is reported for the last design that differs", async () => {
  const summaries = async (pipeline) =>
    (await compile("unity", 1, pipeline)).report.requirements.map(({ summary }) => summary);
  expect(await summaries("cleanup")).toEqual(["3 nodes"]);
  expect(await summaries("scale{to=1},cleanup")).toEqual(["5 nodes"]);
  expect((await compile("other", 1, "scale{to=2}")).report).not.toHaveProperty("requirements");
});

test("whoever breaks a requirement is named", async () => {
  await expect(compile("unity", 1, "scale{to=2}")).rejects.toThrow(
    /^pass "scale" of plugin "test" broke the design's requirement "unity": the gain is 2\nto repeat it/,
  );
  await expect(compile("unity", 3, "none")).rejects.toThrow(
    'the design does not meet its own requirement "unity": the gain is 3',
  );
});
