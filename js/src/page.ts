// Applying the stylesheet that a page names.

import { compileNode, readSameOrigin, toDocument, transform, XHTML } from "./dom.js";
import { init } from "./loader.js";
import { type Program, xslt } from "./program.js";

const MEDIA_TYPES = ["text/xsl", "application/xslt+xml", "text/xml", "application/xml"];

/** The `href` of the first `<?xml-stylesheet?>` that names XSLT, and not as an alternative. */
function reference(page: Document): string | undefined {
  for (const node of page.childNodes) {
    if (!(node instanceof ProcessingInstruction) || node.target !== "xml-stylesheet") continue;
    const tag = new DOMParser().parseFromString(`<tag ${node.data}/>`, "application/xml");
    const attribute = (name: string) => tag.documentElement.getAttribute(name) ?? "";
    if (MEDIA_TYPES.includes(attribute("type")) && attribute("alternate") !== "yes") {
      return attribute("href");
    }
  }
  return undefined;
}

async function compile(page: Document, href: string): Promise<Program> {
  const id = href.startsWith("#") ? CSS.escape(href.slice(1)) : undefined;
  const embedded = id && page.querySelector(`[*|id=${id}]`);
  if (embedded) return compileNode(embedded);
  const response = await fetch(new URL(href, page.URL), { mode: "same-origin" });
  if (!response.ok) throw new Error(`cannot read ${href}: the status is ${response.status}`);
  const bytes = new Uint8Array(await response.arrayBuffer());
  // The stylesheet is imported, so that Xylon decodes it as it does any module.
  const resolve = (uri: string) => (uri === response.url ? bytes : readSameOrigin(uri));
  const importer = `<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
    <include href="${response.url.replaceAll("&", "&amp;")}"/></stylesheet>`;
  return xslt(importer, { dialect: "libxslt", baseUri: page.URL, resolve });
}

/** A script that a parser has made does not run when it is moved, but a new one does. */
async function runScripts(page: Document): Promise<void> {
  for (const parsed of [...page.getElementsByTagNameNS(XHTML, "script")]) {
    const script = page.createElementNS(XHTML, "script") as HTMLScriptElement;
    for (const { name, value } of parsed.attributes) script.setAttribute(name, value);
    script.textContent = parsed.textContent;
    const isClassic = /^$|(java|ecma)script$/i.test(script.type) && !script.noModule;
    const blocks = script.src && isClassic && !script.hasAttribute("async");
    const loaded = new Promise((resolve) => {
      script.addEventListener("load", resolve);
      script.addEventListener("error", resolve);
    });
    parsed.replaceWith(script);
    if (blocks && script.isConnected) await loaded;
  }
}

/**
 * Replaces the content of an XML page by what its `<?xml-stylesheet?>` makes of it, and says whether
 * it has one. This calls `init` itself.
 */
export async function applyStylesheet(page: Document = document): Promise<boolean> {
  const href = reference(page);
  if (href === undefined) return false;
  await init();
  const program = await compile(page, href);
  const result = toDocument(transform(program, page)).documentElement;
  program.free();
  if (result.namespaceURI === XHTML) {
    // The page stays an XML document, in which this would make elements in no namespace.
    page.createElement = ((name: string, options?: ElementCreationOptions) =>
      page.createElementNS(XHTML, name.toLowerCase(), options)) as Document["createElement"];
  }
  page.documentElement.replaceWith(result);
  await runScripts(page);
  page.dispatchEvent(new Event("DOMContentLoaded", { bubbles: true }));
  page.defaultView?.dispatchEvent(new Event("load"));
  return true;
}
