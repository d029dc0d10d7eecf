import { definePlugin } from "@tapfold/core";
import { cleanup } from "./cleanup.js";

export default definePlugin({ name: "cleanup", passes: [cleanup] });
