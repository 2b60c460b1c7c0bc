import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { cases, example } from "./command.js";

const stylesheet = (content) =>
  `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">${content}</xsl:stylesheet>`;
const manual = (language) =>
  readFileSync("javascript.md", "utf8").match(
    new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms"),
  )[1];

const files = {
  "/blank.html": "<!doctype html><title>Blank</title>",
  "/manual.html": manual("html"),
  "/feed.xml": manual("xml"),
  "/feed.xsl": stylesheet(`<xsl:include href="parts/item.xsl"/>
    <xsl:template match="/"><html><body><xsl:apply-templates select="*/*"/>
      <script>document.body.append(Object.assign(document.createElement("p"), { id: "ran" }))</script>
    </body></html></xsl:template>`),
  "/parts/item.xsl": stylesheet(
    `<xsl:template match="*"><h1><xsl:value-of select="."/></h1></xsl:template>`,
  ),
};
const types = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};
const server = createServer(({ url }, response) => {
  const path = `.${url.replace(/^\/dist\//, "/node_modules/xylon/dist/")}`;
  const content = files[url] ?? (existsSync(path) ? readFileSync(path) : undefined);
  response.writeHead(content ? 200 : 404, { "content-type": types[extname(url)] ?? "text/xml" });
  response.end(content);
}).listen(0, "127.0.0.1");
await once(server, "listening");

const browser = await chromium.launch({
  executablePath: String(execSync("command -v chromium")).trim(),
  args: ["--disable-quic", "--disable-blink-features=XSLT"],
});
after(async () => {
  await browser.close();
  server.close();
});

async function open(path) {
  const page = await browser.newPage();
  page.on("pageerror", console.error);
  await page.goto(`http://127.0.0.1:${server.address().port}${path}`);
  return page;
}

/** What a function gives in a page where `xylon` is ready, and `xml` parses. */
async function inPage(work, argument) {
  const page = await open("/blank.html");
  await page.evaluate(async () => {
    window.xylon = await import("/dist/index.js");
    window.xml = (text) => new DOMParser().parseFromString(text, "application/xml");
    await xylon.init();
  });
  return page.evaluate(work, argument);
}

test("results are the command's", async () => {
  const run = ([cases, input]) =>
    cases.map(({ language, source }) => xylon[language](source).run(xml(input)).text.trimEnd());
  const expected = cases.map((each) => each.expected);
  assert.deepEqual(await inPage(run, [cases, example("order.xml")]), expected);
});

test("a program outlives an overflow of the stack", async () => {
  const run = () => {
    const program = xylon.xpath("6 * 7");
    try {
      return xylon.xpath(`${"(1 + ".repeat(4000)}1${")".repeat(4000)}`);
    } catch (error) {
      return [error.kind, program.run().text];
    }
  };
  assert.deepEqual(await inPage(run), ["limit", "42"]);
});

test("XSLTProcessor makes fragments and documents by the output method", async () => {
  const template = (content) => `<xsl:template match="/">${content}</xsl:template>`;
  const sources = [
    template("<p>a<br/></p>b"),
    template("<html><body>a</body></html>"),
    `<xsl:output method="xml"/>${template(`<p n="{0.1 + 0.2}"/>`)}`,
    `<xsl:output method="text"/>${template("&lt;b>")}`,
  ].map(stylesheet);
  const run = (sources) => {
    const [plain, html, markup, text] = sources.map((source) => {
      const processor = new xylon.XSLTProcessor();
      processor.importStylesheet(xml(source));
      return processor;
    });
    const nodes = (processor, owner) =>
      [...processor.transformToFragment(xml("<a/>"), owner).childNodes].map(
        (node) => `${node.constructor.name} ${node.outerHTML ?? node.data}`,
      );
    return [
      nodes(plain, document),
      nodes(plain, xml("<b/>")),
      nodes(markup, document),
      nodes(text, document),
      html.transformToDocument(xml("<a/>")).contentType,
      markup.transformToDocument(xml("<a/>")).contentType,
      text.transformToDocument(xml("<a/>")).querySelector("pre").textContent,
    ];
  };
  assert.deepEqual(await inPage(run, sources), [
    ["HTMLParagraphElement <p>a<br></p>", "Text b"],
    ["Element <p>a<br/></p>", "Text b"],
    ['Element <p n="0.3"></p>'],
    ["Text <b>"],
    "text/html",
    "application/xml",
    "<b>",
  ]);
});

test("XSLTProcessor keeps parameters, reads its own origin, and fails with null", async () => {
  const source = stylesheet(`<xsl:import href="parts/item.xsl"/><xsl:param name="p">none</xsl:param>
    <xsl:template match="/"><xsl:value-of select="$p"/><xsl:apply-templates/></xsl:template>`);
  const run = (source) => {
    const processor = new xylon.XSLTProcessor();
    const inner = xml("<a>x<b>y</b></a>").querySelector("b");
    const text = () => processor.transformToFragment(inner, document)?.textContent ?? null;
    processor.importStylesheet(xml(source));
    processor.setParameter(null, "p", `'"`);
    const found = [text(), processor.getParameter("", "p")];
    processor.removeParameter(null, "p");
    found.push(text(), processor.getParameter(null, "p"));
    processor.importStylesheet(xml(source.replace("parts/item.xsl", "app:/item.xsl")));
    return [...found, text(), /another origin/.test(processor.error.message)];
  };
  assert.deepEqual(await inPage(run, source), [`'"y`, `'"`, "noney", null, null, true]);
});

test("the manual's pages work", async () => {
  assert.equal(await (await open("/manual.html")).textContent("li"), "Rye");
  const page = await open("/feed.xml");
  await page.waitForSelector("#ran", { state: "attached" });
  assert.deepEqual(await page.locator("h1").allTextContents(), ["Harvest"]);
});

test("the playground runs its samples, and shows an error at its line", async () => {
  const page = await open("/playground/index.html");
  await page.waitForSelector("#text:has-text('Ginkgo, planted in 1987')");
  for (const [button, text] of [
    ["XQuery", "Sessile oak"],
    ["Schematron", "is not valid"],
    ["XML Schema", "is valid"],
    ["XPath", "31.5 m tall"],
    ["Bytecode", "descendant::tree"],
  ]) {
    await page.getByRole("button", { name: button, exact: true }).click();
    assert.match(await page.textContent("#text"), new RegExp(text));
  }
  await page.fill("#program-text", "1,\n$missing");
  assert.equal(await page.textContent("#program .faulty"), "$missing");
  assert.match(await page.textContent("#problems"), /XPST0008/);
});
