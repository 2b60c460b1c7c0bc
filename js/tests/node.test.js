import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import * as xylon from "xylon";
import { cases, command, example } from "./command.js";

const { Atomic, load, parse, parseHtml, schematron, validate, xpath, xquery, xsd, xslt } = xylon;
const stylesheet = (content) =>
  `<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">${content}</xsl:stylesheet>`;

assert.throws(() => xpath("1"), { kind: "usage", message: /init/ });
await xylon.init();

test("results are the command's", () => {
  for (const { language, source, expected } of cases) {
    assert.equal(String(xylon[language](source).run(example("order.xml"))).trimEnd(), expected);
  }
  const lines = xpath("//@sku, //name").run(example("order.xml"));
  assert.equal(`${lines}\n`, String(command("xpath", "//@sku, //name", "examples/order.xml")));
});

test("bytecode passes to and from the command", () => {
  command("compile", "examples/invoice.xsl", "-o", "native.xbc");
  assert.equal(
    load(readFileSync("native.xbc")).run(example("order.xml")).text.trimEnd(),
    cases[0].expected,
  );
  writeFileSync("wasm.xbc", xslt(example("invoice.xsl")).toBytes());
  assert.equal(
    String(command("run", "wasm.xbc", "examples/order.xml")).trimEnd(),
    cases[0].expected,
  );
  assert.throws(() => load(readFileSync("native.xbc").subarray(0, 99)), { code: "XYBC0001" });
});

test("values pass both ways", () => {
  const identity = xpath("$v", { variables: ["v"] });
  const values = [
    1,
    -0,
    0.5,
    -Infinity,
    NaN,
    2n ** 70n,
    "é😀",
    true,
    [1, [null]],
    new Map([[1, "a"]]),
  ];
  assert.deepEqual(identity.evaluate(null, { params: { v: values } }), values);
  const v = [new Atomic("decimal", "0.10"), new Date(0), { a: 1 }];
  const expected = [0.1, "1970-01-01T00:00:00Z", new Map([["a", 1]])];
  assert.deepEqual(identity.evaluate(null, { params: { v } }), expected);
  assert.throws(() => identity.evaluate(null, { params: { v: new Set() } }), { kind: "usage" });

  const [node] = xpath("//b").evaluate(parse("<a><b c='d'>e</b></a>"));
  assert.deepEqual(
    { ...node },
    { kind: "element", name: "b", text: "e", markup: '<b c="d">e</b>' },
  );
  assert.deepEqual(xpath("string(@c)").evaluate(node), ["d"]);
  assert.deepEqual(xpath("?a?2").evaluate({ a: [5, 6] }), [6]);
  assert.deepEqual(xpath("count(//p)").evaluate(parseHtml("<p>a<p>b")), [2]);
});

test("strings are text whatever they declare, and bytes are decoded", () => {
  const latin = `<?xml version="1.0" encoding="ISO-8859-1"?>`;
  const module =
    latin + stylesheet(`<xsl:template match="/">é<xsl:value-of select="."/></xsl:template>`);
  for (const form of [String, (text) => Buffer.from(text, "latin1")]) {
    const program = xslt(latin + stylesheet(`<xsl:import href="m"/>`), {
      resolve: () => form(module),
    });
    const serialization = { method: "text", encoding: "ISO-8859-1" };
    const { bytes } = program.runToBytes(form(`${latin}<a>ü</a>`), { serialization });
    assert.deepEqual([...bytes], [0xe9, 0xfc]);
  }
});

test("only the resolver is read", () => {
  const program = xpath("string(doc('list.xml'))", { baseUri: "app:/a/b" });
  assert.throws(() => program.run(), { code: "FODC0002", message: /no resolver/ });
  assert.equal(
    program.run(null, { resolve: (uri) => `<a>${xpath(`'${uri}'`).run()}</a>` }).text,
    "app:/a/list.xml",
  );
  const cause = new Error("offline");
  const resolve = () => {
    throw cause;
  };
  assert.throws(() => program.run(null, { resolve }), { code: "FODC0002", cause });

  const entity = `<!DOCTYPE a [<!ENTITY e SYSTEM "app:/e">]><a>&e;</a>`;
  const text = xpath("string()", { resolve: () => "read", onWarning() {} });
  assert.throws(() => text.run(entity), { name: "XylonError" });
  assert.equal(text.run(entity, { entities: true }).text, "read");
  assert.deepEqual(xpath("available-environment-variables()").evaluate(), []);
});

test("messages and secondary results are handed over", () => {
  const messages = [];
  const program = xslt(
    stylesheet(`<xsl:output method="text"/><xsl:template name="go">a<xsl:message>b</xsl:message>
      <xsl:result-document href="c">d</xsl:result-document></xsl:template>`),
    { onMessage: (text) => messages.push(text) },
  );
  const { text, documents } = program.run(null, { initialTemplate: "go", outputUri: "app:/out" });
  assert.deepEqual([text, messages, [...documents]], ["a", ["b"], [["app:/c", "d"]]]);
});

test("errors have places", () => {
  const location = { uri: "app:/q", line: 2, column: 3 };
  assert.throws(() => xquery("1,\n  $a", { baseUri: "app:/q" }), {
    code: "XPST0008",
    kind: "static",
    location,
  });
  assert.throws(() => parse("<a>\n</b>"), { kind: "input" });
  assert.throws(() => xpath("1", { dialect: "other" }), { kind: "usage" });
});

test("the clock runs, and can be stopped", () => {
  const program = xpath("current-dateTime()");
  assert.ok(Math.abs(Date.parse(program.evaluate()[0]) - Date.now()) < 60_000);
  const options = { now: new Date("2030-07-01T10:00:00Z"), timezone: "Europe/Paris" };
  assert.deepEqual(program.evaluate(null, options), ["2030-07-01T12:00:00+02:00"]);
});

test("limits hold", () => {
  const endless = xquery("declare function local:f($s) { local:f($s || 'x') || 'y' }; local:f('')");
  assert.throws(() => endless.run(null, { limits: { callDepth: 50 } }), { kind: "limit" });
  assert.throws(() => endless.run(null, { limits: { memory: 1 << 20 } }), { code: "XYLM0003" });
  const slow = xpath("count((1 to 2000000000)[string(.) = 'x'])");
  assert.throws(() => slow.run(null, { limits: { timeout: 50 } }), { code: "XYLM0001" });
});

test("programs and documents outlive an overflow of the stack, and being freed", () => {
  const [program, document] = [xpath("count(//*)"), parse("<a><b/></a>")];
  const deep = `${"<a>".repeat(200_000)}${"</a>".repeat(200_000)}`;
  assert.deepEqual(program.evaluate(deep), [200_000]);
  const nested = `${"(1 + ".repeat(4000)}1${")".repeat(4000)}`;
  for (let round = 0; round < 3; round++) {
    assert.throws(() => xpath(nested), { kind: "limit", message: /stack/ });
  }
  assert.deepEqual(program.evaluate(document), [2]);
  program.free();
  document.free();
  assert.deepEqual(program.evaluate(document), [2]);
});

test("reports are the command's", () => {
  const words = [
    "--schema",
    "examples/bill.xsd",
    "--schema",
    "examples/bill.sch",
    "--report",
    "json",
  ];
  const schemas = [xsd(example("bill.xsd")), schematron(example("bill.sch"))];
  const report = { input: "examples/bill.xml", ...validate(example("bill.xml"), schemas) };
  assert.throws(
    () => command("validate", ...words, "examples/bill.xml"),
    ({ stdout }) => assert.deepEqual(report, JSON.parse(stdout)) ?? true,
  );
  assert.equal(load(schemas[0].toBytes()).validate("<bill/>").faults[0].kind, "xsd");
  assert.equal(schemas[1].validate("<bill/>").valid, true);
  assert.equal(schemas[1].validate(parse("<bill/>"), { failOn: "warning" }).valid, false);
  assert.match(schemas[1].run(example("bill.xml")).text, /failed-assert/);
});

test("the manual's examples print what their comments say", () => {
  const manual = readFileSync("javascript.md", "utf8");
  const code = [...manual.matchAll(/^```js\n(.*?)^```/gms)].map((block) => block[1]).join("");
  const expected = [...code.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)].map((line) => line[1]);
  assert.ok(expected.length > 0);
  writeFileSync("manual.js", code);
  assert.equal(String(execFileSync(process.execPath, ["manual.js"])), expected.join(""));
});
