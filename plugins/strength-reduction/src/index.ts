import { definePlugin } from "@tapfold/core";
import { strengthReduce } from "./strength-reduce.js";

export default definePlugin({ name: "strength-reduction", passes: [strengthReduce] });
