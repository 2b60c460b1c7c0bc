import { compileNode, toDocument, toFragment, transform } from "./dom.js";
import { instance } from "./loader.js";
import type { Program } from "./program.js";
import { isDomNode, type Param } from "./values.js";

function expanded(namespaceURI: string | null, localName: string): string {
  return `Q{${namespaceURI ?? ""}}${localName}`;
}

function requireNode(node: unknown): void {
  if (!isDomNode(node)) throw new TypeError("expected a DOM node");
}

/** The class that browsers had, in the dialect of libxslt. It needs a DOM. */
export class XSLTProcessor {
  /** Why the last transformation gave null, if it did. */
  error: Error | undefined;
  #stylesheet: Node | undefined;
  #program: Program | undefined;
  readonly #params = new Map<string, Param>();

  constructor() {
    // Otherwise a missing `init()` would only show as a null result.
    instance();
  }

  /** Sets the stylesheet. It is compiled by the first transformation, with any changes until then. */
  importStylesheet(stylesheet: Node): void {
    requireNode(stylesheet);
    this.#forgetStylesheet();
    this.#stylesheet = stylesheet;
  }

  transformToDocument(source: Node): Document | null {
    requireNode(source);
    return this.#attempt((program, params) => toDocument(transform(program, source, params)));
  }

  /** If `owner` is an HTML document, the output method is `html` by default. */
  transformToFragment(source: Node, owner: Document): DocumentFragment | null {
    requireNode(source);
    requireNode(owner);
    const fallback = owner.contentType === "text/html" ? "html" : undefined;
    return this.#attempt((program, params) =>
      toFragment(transform(program, source, params, fallback), owner),
    );
  }

  setParameter(namespaceURI: string | null, localName: string, value: Param): void {
    this.#params.set(expanded(namespaceURI, localName), value);
  }

  getParameter(namespaceURI: string | null, localName: string): Param {
    return this.#params.get(expanded(namespaceURI, localName)) ?? null;
  }

  removeParameter(namespaceURI: string | null, localName: string): void {
    this.#params.delete(expanded(namespaceURI, localName));
  }

  clearParameters(): void {
    this.#params.clear();
  }

  /** Forgets the stylesheet and the parameters. */
  reset(): void {
    this.#forgetStylesheet();
    this.clearParameters();
  }

  #forgetStylesheet(): void {
    this.#program?.free();
    this.#program = undefined;
    this.#stylesheet = undefined;
  }

  #attempt<T>(work: (program: Program, params: Record<string, Param>) => T): T | null {
    this.error = undefined;
    try {
      if (!this.#stylesheet) throw new Error("no stylesheet has been imported");
      this.#program ??= compileNode(this.#stylesheet);
      return work(this.#program, Object.fromEntries(this.#params));
    } catch (error) {
      this.error = error as Error;
      console.error(String(error));
      return null;
    }
  }
}
