import { definePlugin } from "@tapfold/core";

export default definePlugin({ name: "folding" });
