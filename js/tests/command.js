// The command `xylon`, whose results the package must give.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

export const command = (...words) => execFileSync(process.env.XYLON, words);
export const example = (name) => readFileSync(`examples/${name}`, "utf8");

const queries = [
  `sort(("z", "ä", "a", "B"), "http://www.w3.org/2013/collation/UCA?lang=de")`,
  `normalize-unicode("e&#x301;") = "é", upper-case("straße"), matches("Ж", "\\p{Lu}")`,
  "9223372036854775807 + 1, 1 div 3, 0.1e0 + 0.2e0, math:sqrt(2), (1 to 3000000)[last()]",
  `format-dateTime(xs:dateTime("2030-07-01T10:00:00Z"), "[H]:[m] [ZN]", (), (), "Europe/Paris")`,
  `serialize(parse-json('{"a": [1, null]}'), map { "method": "json" }), format-integer(21, "w")`,
  "for $a in //line, $b in //line where $a/@category = $b/@category return string($b/@sku)",
];

/** Programs, each with the command's result for examples/order.xml. */
export const cases = [
  ["xslt", example("invoice.xsl"), ["run", "examples/invoice.xsl"]],
  ["xquery", example("totals.xq"), ["run", "examples/totals.xq"]],
  ...queries.map((query) => ["xquery", query, ["query", "-e", query]]),
].map(([language, source, words]) => ({
  language,
  source,
  expected: String(command(...words, "examples/order.xml")).trimEnd(),
}));
