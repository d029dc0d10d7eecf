import { definePlugin } from "@tapfold/core";
import { fullAdder, halfAdder } from "./cells.js";

export { addBits, fullAdder, halfAdder } from "./cells.js";

export default definePlugin({ name: "arithmetic", operations: [fullAdder, halfAdder] });
