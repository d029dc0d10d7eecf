import { definePlugin } from "@tapfold/core";
import { fullAdder, halfAdder } from "./cells.js";
import { lower } from "./lower/lower.js";

export { addBits, fullAdder, halfAdder } from "./cells.js";

export default definePlugin({ name: "arithmetic", operations: [fullAdder, halfAdder], passes: [lower] });
