import { definePlugin } from "@tapfold/core";
import { fixedDiv } from "./divide.js";
import { FLOAT } from "./float/operations.js";
import { LNS } from "./lns/operations.js";

export default definePlugin({
  name: "number-systems",
  operations: [...Object.values(LNS), ...Object.values(FLOAT), fixedDiv],
});
