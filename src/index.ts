export * from "@tapfold/core";
export { default as builtins } from "./builtins.js";
export { createTapfold } from "./create.js";
