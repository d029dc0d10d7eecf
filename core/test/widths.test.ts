import { parseDesign } from "tapfold";
import { storedTypes } from "tapfold/unstable";
import { expect, test } from "vitest";

const typesOf = (body: string) => {
  const design = parseDesign(`input x: s8\ninput u: u4\n${body}\noutput y`);
  return { design, y: `${design.outputs[0].type}` };
};

test.each([
  ["y = x + x[n-1] + x[n-2]", "s10"],
  ["y = 15*x", "s12"],
  ["y = (x << 4) - x", "s12"],
  ["y = (x + u) - x", "u4"],
  ["y = -x", "s9"],
  ["y = x*x[n-1]", "s16"],
  ["y = x*u", "s12"],
  ["y = 0.75*u", "u6.2"],
  ["y = lt(x, u)", "u1"],
  ["y = mux(u, 1, 6)", "u3"],
  ["t = u + 1\ninitial t = -40\ny = t[n-1]", "s7"],
])("%s is %s", (body, type) => expect(typesOf(body).y).toBe(type));

test("a node is stored only as wide as it is read", () => {
  const { design } = typesOf("p = x*x[n-1] + 1000\ny = quantize(p, s6)");
  expect(storedTypes(design)[design.nodes.findIndex(({ name }) => name === "p")].width).toBe(6);
});
