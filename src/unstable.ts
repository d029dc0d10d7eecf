// All that the standard plugins can use, for plugins that accept that it may change.
export * from "@tapfold/core";
export { default as builtins } from "./builtins.js";
