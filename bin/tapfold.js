#!/usr/bin/env node
import { main } from "@tapfold/cli";

process.exitCode = await main(process.argv.slice(2), new URL("../dist/builtins.js", import.meta.url).href);
