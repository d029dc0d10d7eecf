import {
  Builder,
  createTarget,
  defineOperation,
  type Design,
  flatten,
  measure,
  parseDesign,
  z,
} from "tapfold";
import { randomDesign } from "tapfold/testing";
import { ENGINES, outline, partAt, runRandom } from "tapfold/unstable";
import { expect, test } from "vitest";

/** Random logic as one operation, used twice: on the inputs, and on their past with a constant among them. */
function withLargeOperation(seed: number, size: number): Design {
  const logic = randomDesign(seed, { size, width: [4, 30, 70][seed % 3], delays: false });
  const operation = defineOperation({
    name: "logic",
    summary: "",
    options: z.object({}),
    arity: logic.inputs.length,
    expand(build, operands) {
      const signals = [];
      for (const [id, { op, operands: reads }] of logic.nodes.entries()) {
        const port = logic.inputs.findIndex(({ node }) => node === id);
        signals.push(
          operands[port] ??
            build.node(
              op,
              reads.map(({ node }) => signals[node]),
            ),
        );
      }
      return build.sum(signals);
    },
  });
  const build = new Builder("caller");
  const inputs = logic.inputs.map(({ name, type }) => build.input(name, type));
  build.output("now", build.delay(build.apply(operation, inputs), 2, [3]));
  build.output(
    "later",
    build.apply(
      operation,
      inputs.map((input, at) => (at === 1 ? -6 : build.delay(input))),
    ),
  );
  return build.finish();
}

const checksums = (design: Design, count: number) =>
  [ENGINES.reference, ENGINES.compiled].map(
    (engine) => runRandom(design, engine, { count, streams: 1, seed: 1 }).checksum,
  );

test("the compiled engine calls large operations, of any width and of several functions", () => {
  for (let seed = 1; seed <= 14; seed++) {
    const design = withLargeOperation(seed, seed > 12 ? 600 : 50);
    expect(outline(design).nodes.filter(({ op }) => op.kind === "composite")).toHaveLength(2);
    const [reference, compiled] = checksums(design, 20);
    expect(compiled, `design ${seed}`).toBe(reference);
  }
});

test("nodes with equal operands share a part, and counts look inside it", () => {
  const design = withLargeOperation(1, 50);
  const id = design.nodes.findIndex(({ op }) => op.kind === "composite");
  const copy = design.rewrite(() => undefined);
  expect(
    partAt(
      copy,
      copy.nodes.findIndex(({ op }) => op.kind === "composite"),
    ),
  ).toBe(partAt(design, id));
  const [whole, flat] = [design, flatten(design)].map((each) => measure(each, createTarget("unit")));
  expect([whole.adders, whole.multipliers, whole.gates]).toEqual([flat.adders, flat.multipliers, flat.gates]);
});

test.each(["s8", "s70"])("a multiplexer of many %s signals branches to the right one", (type) => {
  const choices = Array.from({ length: 45 }, (_, at) => `x[n-${at + 1}]`);
  const [reference, compiled] = checksums(
    parseDesign(`input s: u6\ninput x: ${type}\ny = mux(s, ${choices})\noutput y`),
    600,
  );
  expect(compiled).toBe(reference);
});
