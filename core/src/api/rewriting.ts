// Rewriting: copies with their initial values, expansion, sums, and logic made of bits.
export { addBits, fullAdd, fullAdder, halfAdder } from "../cells/adders.js";
export { LogicBuilder } from "../cells/logic-builder.js";
export { recode, type RecodedDigit } from "../cells/recoding.js";
export { wiredBits } from "../cells/wiring.js";
export { bitsAt, type Literal, type LiteralWord } from "../cells/words.js";
export { DesignCopy, type Rewrite, type RewriteNode } from "../ir/design.js";
export { expandComposites, flatten, toCells, toPrimitives } from "../ir/flatten.js";
export { expandMemories, initialWord } from "../ir/memory.js";
export { outline, partAt } from "../ir/outline.js";
export { asConstantProduct, type ConstantProduct, constantProductAt } from "../ir/products.js";
export { SignalMap } from "../ir/signal-map.js";
export { markInputs } from "../rewriting/mark.js";
export { restingValues, startAtRest } from "../rewriting/rest.js";
export { withRingBuffers } from "../ir/ring-buffers.js";
export { StartUp } from "../rewriting/start-up.js";
export { type Addend, mergeEarliest, SumBuilder } from "../sums/build.js";
export { attributesKey, firstEquals } from "../analysis/equal-nodes.js";
export { findSums, type SumPart, type SumTree } from "../sums/find.js";
