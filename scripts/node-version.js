// Ends the script that imports it, unless this Node can build Tapfold. On the others npm leaves out the bundler's
// native part without a word. It keeps to what every Node with modules has.
import { readFileSync } from "fs";

const wanted = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).engines.node;
const [major, minor] = process.versions.node.split(".").map(Number);

const suits = wanted.split("||").some((range) => {
  const [first, least] = range.match(/\d+/g).map(Number);
  return major === first ? minor >= least : major > first && range.includes(">=");
});
if (!suits) {
  console.error(`Tapfold needs Node ${wanted.replace("||", "or")}, and this is ${process.versions.node}.`);
  process.exit(1);
}
