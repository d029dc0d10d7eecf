import { definePlugin } from "@tapfold/core";
import { unfold } from "./unfold/unfold.js";

export default definePlugin({ name: "folding", passes: [unfold] });
