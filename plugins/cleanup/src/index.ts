import { definePlugin } from "@tapfold/core";
import { cleanup } from "./cleanup.js";
import { expand } from "./expand.js";

export default definePlugin({ name: "cleanup", passes: [cleanup, expand] });
