import { Random, Refusal } from "tapfold";
import { randomDesign } from "tapfold/testing";
import { expect, test } from "vitest";
import { expectSame, hosts, randomFilter } from "./support.js";

const [FIRST, COUNT] = [Number(process.env.FIRST ?? 1), Number(process.env.DESIGNS ?? 24)];

async function fuzz(designOf, pipelineOf) {
  let done = 0;
  for (let seed = FIRST; seed < FIRST + COUNT; seed++) {
    const random = new Random(seed);
    const host = random.pick(Object.values(hosts));
    const design = designOf(host, seed);
    const pipeline =
      random.pick(["", "", "interleave{channels=3},", "unfold{factor=2},"]) + pipelineOf(random);
    try {
      expectSame(
        host,
        design,
        await host.context.attempt(design, pipeline),
        `${seed} ${host.target.name} ${pipeline}`,
      );
      done++;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
  expect(done).toBeGreaterThan(0.6 * COUNT);
}

const DESIGNS = {
  filters: (host, seed) => host.parse(randomFilter(seed)),
  "random designs": (_, seed) =>
    randomDesign(seed, { size: 12, width: 4 + (seed % 20), memories: seed % 3 === 0 }),
};
const limit = (random) => random.pick(["", "", ",max-dsps=0", ",max-dsps=2"]);

test.each(Object.keys(DESIGNS))("fold-mac keeps every bit of %s", (kind) =>
  fuzz(
    DESIGNS[kind],
    (random) =>
      `fold-mac{cycles=${random.pick([3, 6, 11, 20, 500])},period=${random.pick([9, 21])},reset=${random.chance(0.5)}${limit(random)}}`,
  ),
);

test.each(Object.keys(DESIGNS))("dsp-chains keeps every bit of %s", (kind) =>
  fuzz(
    DESIGNS[kind],
    (random) =>
      `dsp-chains{period=${random.pick([4, 9, 21])},layout=${random.pick(["pairs", "shared"])}${limit(random)}},ring-buffers{words=5}`,
  ),
);
