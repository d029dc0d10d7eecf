import { definePlugin } from "@tapfold/core";
import { fold } from "./fold/fold.js";
import { unfold } from "./unfold/unfold.js";

export default definePlugin({ name: "folding", passes: [unfold, fold] });
