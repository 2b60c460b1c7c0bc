// JavaScript's values and those of the data model. `native/item.rs` is the other side.

import { XylonDocument } from "./document.js";
import { misuse } from "./error.js";
import type { Source } from "./options.js";

/** An atomic value of a type that JavaScript lacks: `new Atomic("decimal", "0.10")`. */
export class Atomic {
  constructor(
    /** The local name of a built-in type. */
    readonly type: string,
    /** The lexical form. */
    readonly text: string,
  ) {}
}

/** A copy of a node in a result. */
export class XylonNode {
  /** @internal */
  constructor(kind: NodeKind, name: string | undefined, text: string, markup: string) {
    this.kind = kind;
    this.name = name;
    this.text = text;
    this.markup = markup;
  }

  readonly kind: NodeKind;
  /** The name, with its prefix. */
  readonly name: string | undefined;
  /** The string value. */
  readonly text: string;
  readonly markup: string;

  toString(): string {
    return this.markup;
  }
}

type NodeKind =
  | "document"
  | "element"
  | "attribute"
  | "text"
  | "comment"
  | "processing-instruction"
  | "namespace";

/** A DOM node. Its types need no library of the DOM's. */
interface DomNode {
  readonly nodeType: number;
  cloneNode(): unknown;
}

/** The value of a parameter. An array is a sequence, but within another or in a map it is an array. */
export type Param =
  | null
  | undefined
  | boolean
  | number
  | bigint
  | string
  | Date
  | Atomic
  | XylonDocument
  | XylonNode
  | DomNode
  | readonly Param[]
  | ReadonlyMap<Param, Param>
  | { readonly [key: string]: Param };

/** XML as text or bytes, a document, or any other item. */
export type Input = Source | Param;

/** An item of a result. */
export type Item = boolean | number | bigint | string | XylonNode | Member[] | Map<Item, Member>;

/** A value in an array or a map: null for no item, and an array for several. */
export type Member = Item | null;

const [ELEMENT, DOCUMENT] = [1, 9];

export function isDomNode(value: unknown): value is Node {
  return typeof (value as Node | null)?.cloneNode === "function";
}

export function markupOf(node: Node): string {
  return new XMLSerializer().serializeToString(node);
}

function encodeNumber(value: number): unknown {
  if (Number.isSafeInteger(value) && !Object.is(value, -0)) {
    return { atomic: ["integer", String(value)] };
  }
  const text = Object.is(value, -0) ? "-0" : String(value).replace("Infinity", "INF");
  return { atomic: ["double", text] };
}

function encodeMember(value: Param): unknown {
  if (value === null || value === undefined) return { sequence: [] };
  if (typeof value === "string") return { string: value };
  if (typeof value === "number") return encodeNumber(value);
  if (typeof value === "bigint") return { atomic: ["integer", String(value)] };
  if (typeof value === "boolean") return { atomic: ["boolean", String(value)] };
  if (value instanceof Date) return { atomic: ["dateTime", value.toISOString()] };
  if (value instanceof Atomic) return { atomic: [value.type, value.text] };
  if (value instanceof XylonDocument) return { document: value.handle.id() };
  if (value instanceof XylonNode) {
    if (value.kind === "document") return { markup: value.markup };
    if (value.kind === "element") return { element: value.markup };
    return { atomic: ["untypedAtomic", value.text] };
  }
  if (isDomNode(value)) {
    if (value.nodeType === DOCUMENT) return { markup: markupOf(value) };
    if (value.nodeType === ELEMENT) return { element: markupOf(value) };
    return { atomic: ["untypedAtomic", value.textContent ?? ""] };
  }
  if (Array.isArray(value)) return { array: value.map(encodeMember) };
  const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(value));
  if (!isPlain && !(value instanceof Map)) {
    throw misuse(`${Object.prototype.toString.call(value)} is no value of the data model`);
  }
  const entries: Param[][] = value instanceof Map ? [...value] : Object.entries(value);
  return { map: entries.map((entry) => entry.map(encodeMember)) };
}

export function encode(value: Param): unknown {
  return Array.isArray(value) ? { sequence: value.map(encodeMember) } : encodeMember(value);
}

export type Encoded =
  | { type: "boolean"; value: boolean }
  | { type: "integer" | "number" | "string"; text: string }
  | { type: "node"; kind: NodeKind; name: string | null; text: string; markup: string }
  | { type: "sequence"; items: Encoded[] }
  | { type: "array"; members: Encoded[] }
  | { type: "map"; entries: [Encoded, Encoded][] };

export function decode(item: Encoded): Member {
  switch (item.type) {
    case "boolean":
      return item.value;
    case "integer":
      return Number.isSafeInteger(Number(item.text)) ? Number(item.text) : BigInt(item.text);
    case "number":
      return Number(item.text.replace("INF", "Infinity"));
    case "string":
      return item.text;
    case "node":
      return new XylonNode(item.kind, item.name ?? undefined, item.text, item.markup);
    case "sequence":
      return item.items.length > 0 ? item.items.map(decode) : null;
    case "array":
      return item.members.map(decode);
    case "map":
      return new Map(item.entries.map(([key, value]) => [decode(key) as Item, decode(value)]));
  }
}
