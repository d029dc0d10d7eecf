import {
  defineOperation,
  definePass,
  definePipeline,
  definePlugin,
  exact,
  Host,
  printDesign,
  readReplay,
  Refusal,
  simulate,
  toGraph,
  z,
} from "tapfold";
import { expect, test } from "vitest";

const DESIGN = "input x: s8\ny = x + x[n-1]\noutput y";
const pass = (name, run, options = z.object({})) =>
  definePass({ name, summary: name, options, contract: exact(), run });
const same = pass(
  "same",
  (design) => design,
  z.object({ maxError: z.int().min(0).default(0), mode: z.enum(["fast", "slow"]).optional() }),
);
const hostWith = (parts, settings = {}) =>
  new Host({ plugins: [definePlugin({ name: "mine", ...parts })], ...settings });
const compile = (host: Host, pipeline: string) => host.compile(host.parse(DESIGN), pipeline);
const wrong = pass("wrong", (design) =>
  design.rewrite(({ op, operands }, build) =>
    op.kind === "add" ? build.sub(operands[0], operands[1]) : undefined,
  ),
);

test("a named pipeline expands, and the report repeats the run", async () => {
  const twice = definePipeline({
    name: "twice",
    summary: "",
    options: z.object({}),
    plan: () => "same, same{max-error=3}",
  });
  const { report } = await compile(hostWith({ passes: [same], pipelines: [twice] }), "twice");
  expect(report.pipeline).toBe("same,same{max-error=3}");
  expect(report.passes.map(({ options }) => options)).toEqual([{ "max-error": 0 }, { "max-error": 3 }]);
});

test.each([
  ["sane", /did you mean "same"/],
  ["same{max-eror=1}", /did you mean "max-error"/],
  ["same{max-error=-1}", /max-error="-1" is not valid/],
  ["same{mode=fats}", /did you mean "fast"/],
  ["same{mode=fast", /"}"/],
  ["same,,same", /a name/],
])("the pipeline %s is refused before anything runs", async (text, message) => {
  const host = hostWith({ passes: [same, pass("first", () => expect.unreachable())] });
  await expect(compile(host, `first,${text}`)).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(message),
    location: { file: "pipeline" },
  });
});

test("hooks see each step in order", async () => {
  const seen = [];
  const observe = (hooks) =>
    ["beforePass", "afterPass", "check"].forEach((name) =>
      hooks[name].tap("log", (event) => seen.push(`${name} ${event.pass}`)),
    );
  await compile(hostWith({ passes: [same], observe }), "same");
  expect(seen).toEqual(["beforePass same", "afterPass same", "check same"]);
});

test("a pass that breaks its contract is named, and leaves a file that repeats it", async () => {
  const host = hostWith({ passes: [wrong] });
  const error = await compile(host, "wrong").catch((each) => each);
  expect(error).toMatchObject({
    status: 1,
    message: expect.stringMatching(
      /^pass "wrong" of plugin "mine" broke its contract "exact": output y differs at sample 1/,
    ),
  });
  await expect(host.replay(readReplay(/tapfold replay (.*)/.exec(error.message)[1]))).rejects.toThrow(
    error.message.split("\n")[0],
  );
});

test.each([
  [{ passes: [pass("p", () => JSON.parse("{"))] }, 3, /^pass "p" of plugin "mine" failed/],
  [{ passes: [pass("p", () => undefined)] }, 3, /"mine" returned no design/],
  [{ passes: [pass("p", () => Promise.reject(new Refusal("too small")))] }, 1, /^p: too small$/],
  [{ passes: [pass("p", () => new Host().parse(`${DESIGN}: s20`))] }, 1, /"mine" broke .* ports/],
  [
    { passes: [{ ...same, name: "p" }], observe: (hooks) => hooks.check.tap("t", () => JSON.parse("{")) },
    3,
    /^plugin "mine" failed in the hook check/,
  ],
  [{ pipelines: [{ name: "p", summary: "", options: z.object({}), plan: () => "p" }] }, 3, /contains itself/],
])("failure %# has its status and its culprit", (parts, status, message) =>
  expect(compile(hostWith(parts), "p")).rejects.toMatchObject({
    status,
    message: expect.stringMatching(message),
  }),
);

test("a malformed, clashing or incomplete set of plugins is refused", () => {
  expect(() => hostWith({ passes: [{ name: "p" }] })).toThrow(/"mine" is malformed at passes.0/);
  expect(() => hostWith({ passes: [same, { ...same }] })).toThrow(/has taken/);
  expect(() => hostWith({ requires: ["other"] })).toThrow(/needs the plugin "other"/);
});

test("a skipped check is reported as skipped", async () => {
  const { report } = await compile(hostWith({ passes: [wrong] }, { check: false }), "wrong");
  expect(report.passes[0].check).toMatchObject({ method: "none", summary: "NOT CHECKED" });
});

test("a plugin's operation parses, prints, simulates and is priced", async () => {
  const clip = defineOperation({
    name: "clip",
    summary: "",
    arity: 1,
    options: z.object({ top: z.int() }),
    expand: (build, [x], { top }) => build.mux(build.lt(x, top), [top, x]),
    cost: () => ({ delay: 7, area: 9 }),
  });
  const host = hostWith({ operations: [clip] }, { target: "unit" });
  const design = host.parse("input x: s8\ny = clip(x, top=5)\noutput y");
  expect(printDesign(design)).toContain("y = clip(x, top=5)");
  expect(simulate(design, { x: [-9, 9] }).y.join()).toBe("-9,5");
  expect((await host.analyze(design)).metrics).toMatchObject({ criticalPath: 7, area: 9 });
});

test("the graph view has an edge for each operand", () => {
  const graph = toGraph(new Host().parse(DESIGN));
  expect([graph.nodeCount(), graph.edgeCount()]).toEqual([2, 2]);
});
