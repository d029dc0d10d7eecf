export { type PassCase, PassTester } from "./pass-tester.js";
export { randomDesign, type RandomDesignSettings } from "./random-design.js";
