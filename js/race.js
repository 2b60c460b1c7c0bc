// node js/race.js XYLON PROGRAM INPUT: compares the package in js/dist with a release build of the
// command. Each goes from the input's bytes to the result's, warm, and the times are medians.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { extname } from "node:path";
import { pathToFileURL } from "node:url";
import { init, xquery, xslt } from "./dist/index.js";

const SECONDS = 3;
const [command, path, inputPath] = process.argv.slice(2);
const native = (...words) =>
  execFileSync(command, [...words, path, inputPath], { maxBuffer: 2 ** 30 });

await init();
const program = (extname(path).startsWith(".xq") ? xquery : xslt)(readFileSync(path, "utf8"), {
  baseUri: pathToFileURL(path),
  resolve: (uri) => readFileSync(new URL(uri)),
});
const input = readFileSync(inputPath);
const run = () => program.runToBytes(input, { uri: pathToFileURL(inputPath) }).bytes;
if (String(Buffer.from(run())).trimEnd() !== String(native("run")).trimEnd()) {
  throw new Error("the results differ");
}

const times = [];
for (const end = performance.now() + SECONDS * 1000; performance.now() < end; ) {
  const start = performance.now();
  run();
  times.push(performance.now() - start);
}
const time = times.sort((a, b) => a - b)[times.length >> 1];
const nativeTime = JSON.parse(native("bench", "--json", "--only", "unseen")).unseen_ms;
const ratio = (time / nativeTime).toFixed(1);
console.log(`${path}: ${time.toFixed(2)} ms, native ${nativeTime.toFixed(2)} ms, ${ratio}x`);
