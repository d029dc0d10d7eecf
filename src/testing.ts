export { type PassCase, PassTester, randomDesign, type RandomDesignSettings } from "@tapfold/core/testing";
