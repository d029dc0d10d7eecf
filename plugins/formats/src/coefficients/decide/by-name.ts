/** The filters that a file's names spell out. Each form gives nothing if the names are not of its kind. */
import type { Coefficients } from "tapfold/plugin";
import { type Block, isSingle, isVector } from "../findings.js";
import { called, ROLES, theOne } from "../names.js";
import type { Reading } from "../reading.js";
import { biquads } from "./biquads.js";
import { secondOrderSections, stateSpace } from "./filters.js";
import { asLattice } from "./lattice.js";
import { asRatio } from "./ratio.js";
import { asZerosAndPoles } from "./roots.js";

function asStateSpace(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => called(blocks, name));
  return a && b && c && d && (isSingle(d) || reading.only("state-space"))
    ? stateSpace(a, b, c, d)
    : undefined;
}

function asSections(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const gains = reading.gainsWithK(blocks);
  const sections = theOne(
    blocks.filter((block) => !isSingle(block) && !gains.includes(block)),
    ROLES.sos,
  );
  if (!sections) return undefined;
  const { rows } = sections;
  const { length } = rows.flat();
  const areFives = isVector(rows) ? length % 5 === 0 && length % 6 !== 0 : rows[0].length === 5;
  return reading.namesSigns || (areFives && reading.kind !== "sections")
    ? biquads([sections], reading, reading.use(...gains))
    : secondOrderSections(rows, reading.use(...gains));
}

export function byName(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const system = asStateSpace(blocks, reading);
  if (system || reading.only("matrix") || reading.kind === "complex") return system;
  for (const form of [asZerosAndPoles, asLattice, asRatio, asSections]) {
    const found = form(blocks, reading);
    if (found) return found;
  }
  return undefined;
}
