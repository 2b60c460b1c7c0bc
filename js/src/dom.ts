// Running a stylesheet as browsers did, and making DOM nodes of its result.

import type { Source } from "./options.js";
import { type Program, xslt } from "./program.js";
import { markupOf, type Param } from "./values.js";

export const XHTML = "http://www.w3.org/1999/xhtml";

/** A result whose first element is `html` in no namespace. */
const STARTS_AS_HTML = /^(?:\s|<[!?][^>]*>)*<html(?![^>]*\sxmlns=)[\s>/]/i;

export interface Markup {
  method: "html" | "xml" | "text";
  text: string;
}

/** Reads what has the page's origin, as a browser's own processor could. */
export function readSameOrigin(uri: string): Source {
  if (new URL(uri).origin !== location.origin) throw new Error("it has another origin");
  const request = new XMLHttpRequest();
  request.open("GET", uri, false);
  // This charset gives a character for each byte. A synchronous request has no other way to bytes.
  request.overrideMimeType("text/plain; charset=x-user-defined");
  request.send();
  if (request.status !== 200) throw new Error(`the status is ${request.status}`);
  if (new URL(request.responseURL).origin !== location.origin) {
    throw new Error("it leads to another origin");
  }
  return Uint8Array.from(request.responseText, (character) => character.charCodeAt(0));
}

/** The URI of a node's document, or the page's if that has none to resolve against. */
export function uriOf(node: Node): string {
  return /^(about|blob|data):/.test(node.baseURI) ? location.href : node.baseURI;
}

export function compileNode(stylesheet: Node, baseUri = uriOf(stylesheet)): Program {
  return xslt(markupOf(stylesheet), { dialect: "libxslt", baseUri, resolve: readSameOrigin });
}

/** Runs a stylesheet. `fallback` is the output method if it declares none. */
export function transform(
  program: Program,
  source: Node,
  params: Record<string, Param> = {},
  fallback?: "html",
): Markup {
  const chosen = program.method ?? fallback;
  const serialization = { "omit-xml-declaration": true, ...(chosen && { method: chosen }) };
  const { text } = program.run(source, { params, serialization, uri: uriOf(source) });
  const isHtml = chosen ? chosen === "html" : STARTS_AS_HTML.test(text);
  const method = chosen === "text" ? "text" : isHtml ? "html" : "xml";
  // Chromium dropped the last line feed, which libxslt adds to markup, from text too.
  return { method, text: text.replace(/\n$/, "") };
}

function parseXml(text: string): Document {
  const parsed = new DOMParser().parseFromString(text, "application/xml");
  const error = parsed.getElementsByTagName("parsererror")[0];
  if (error && !text.includes("parsererror")) {
    throw new Error(`the result is not well-formed: ${error.textContent}`);
  }
  return parsed;
}

export function toDocument({ method, text }: Markup): Document {
  const type = method === "html" ? "text/html" : "application/xml";
  if (method !== "text") return new DOMParser().parseFromString(text, type);
  const page = parseXml(`<html xmlns="${XHTML}"><head><title/></head><body><pre/></body></html>`);
  page.querySelector("pre")?.append(text);
  return page;
}

export function toFragment({ method, text }: Markup, owner: Document): DocumentFragment {
  const fragment = owner.createDocumentFragment();
  if (method === "text") {
    fragment.append(text);
  } else if (method === "html") {
    const page = owner.contentType === "text/html" ? owner : toDocument({ method, text: "" });
    const range = page.createRange();
    range.selectNodeContents(page.createElement("body"));
    fragment.append(range.createContextualFragment(text));
  } else {
    const content = text.replace(/^\s*<!DOCTYPE[^>]*>\n?/, "");
    fragment.append(...parseXml(`<all>${content}</all>`).documentElement.childNodes);
  }
  return fragment;
}
