import { definePlugin } from "@tapfold/core";
import { iir } from "./generator/iir.js";

export default definePlugin({ name: "look-ahead", generators: [iir] });
