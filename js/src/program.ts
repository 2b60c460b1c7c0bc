// Compiling, running and validating.

import { misuse } from "./error.js";
import { Handle, kept } from "./handle.js";
import { type Answer, type Context, decoder } from "./instance.js";
import { instance } from "./loader.js";
import {
  type CompileOptions,
  merged,
  type ParseOptions,
  type RunOptions,
  type Settings,
  type Source,
  type ValidateOptions,
} from "./options.js";
import {
  decode,
  type Encoded,
  encode,
  type Input,
  type Item,
  isDomNode,
  markupOf,
  type Param,
} from "./values.js";

export type Language = "xpath" | "xquery" | "xslt" | "schematron" | "xsd";

/** A serialized result. */
export interface Result {
  readonly text: string;
  /** What `xsl:result-document` has made, by URI. */
  readonly documents: Map<string, string>;
  toString(): string;
}

/** A serialized result in the encoding that the program has chosen. */
export interface BytesResult {
  readonly bytes: Uint8Array;
  readonly documents: Map<string, Uint8Array>;
}

/** One thing that is wrong with a document. */
export interface Fault {
  kind: "xml" | "xsd" | "schematron";
  /** The `id` of an assertion, the name of an XSD constraint, or the code of an error. */
  id: string | null;
  severity: "error" | "warning" | "info";
  message: string;
  line: number | null;
  column: number | null;
  path: string | null;
  diagnostics?: string[];
}

export interface Report {
  valid: boolean;
  /** Whether there are more faults than are listed. */
  truncated: boolean;
  faults: Fault[];
}

interface Description {
  id: number;
  language: Language;
  method: string | null;
}

/** A compiled expression, query, stylesheet or schema, to be used any number of times. */
export class Program {
  /** @internal */
  readonly handle: Handle;
  /** @internal */
  readonly settings: Settings;
  #description!: Description;

  /** @internal */
  constructor(task: unknown, source: Source, settings: Settings) {
    const body = kept(source);
    this.settings = { ...settings };
    this.handle = new Handle((owner) => {
      this.#description = owner.request<Description>(task, this.settings, body).value;
      return this.#description.id;
    });
  }

  get language(): Language {
    return this.#description.language;
  }

  /** The output method, unless the result is to decide it. */
  get method(): string | undefined {
    return this.#description.method ?? undefined;
  }

  /** Runs it, and serializes the result. That of an XPath expression has an item on each line. */
  run(input?: Input, options: RunOptions = {}): Result {
    const documents = new Map<string, string>();
    const onResult: Context["onResult"] = (uri, bytes) => documents.set(uri, decoder.decode(bytes));
    const text = decoder.decode(this.#run("text", input, { ...options, onResult }).body);
    return { text, documents, toString: () => text };
  }

  /** Runs it, and serializes the result as it would be in a file. */
  runToBytes(input?: Input, options: RunOptions = {}): BytesResult {
    const documents = new Map<string, Uint8Array>();
    const onResult: Context["onResult"] = (uri, bytes) => documents.set(uri, bytes);
    return { bytes: this.#run("bytes", input, { ...options, onResult }).body, documents };
  }

  /** Runs it, and gives the items of the result. */
  evaluate(input?: Input, options: RunOptions = {}): Item[] {
    const onResult = (uri: string) => {
      throw misuse(`expected no secondary result, found ${uri}; run() gives those`);
    };
    const items = this.#run<Encoded[]>("items", input, { ...options, onResult }).value;
    return items.map(decode) as Item[];
  }

  /** Validates a document against this schema. */
  validate(input: Input, options: ValidateOptions = {}): Report {
    return validate(input, [this], options);
  }

  /** The content of a bytecode file. */
  toBytes(): Uint8Array {
    return instance().request({ save: this.handle.id() }, this.settings).body;
  }

  /** The bytecode as text, beside the source lines. The form may change between releases. */
  disassemble(): string {
    const task = { disassemble: this.handle.id() };
    return decoder.decode(instance().request(task, this.settings).body);
  }

  /** Gives its memory back now, without waiting for the garbage collector. */
  free(): void {
    this.handle.free();
  }

  #run<T>(form: string, input: Input, options: RunOptions & Context): Answer<T> {
    const { initialTemplate, initialMode, phase, outputUri } = options;
    const serialization = Object.entries(options.serialization ?? {}).map(([name, value]) => [
      name,
      typeof value === "boolean" ? (value ? "yes" : "no") : String(value),
    ]);
    const { body, ...data } = inputAndParams(input, options);
    const entry = { initialTemplate, initialMode, phase };
    const run = { program: this.handle.id(), form, ...data, ...entry, serialization, outputUri };
    return instance().request({ run }, merged(this.settings, options), body);
  }
}

/** The parts of a request that give its input and its parameters. */
function inputAndParams(
  input: Input,
  options: ParseOptions & { params?: Record<string, Param> },
): { input?: unknown; params: unknown; body?: Source } {
  const params = Object.entries(options.params ?? {}).map(([name, value]) => [name, encode(value)]);
  if (input === undefined || input === null) return { params };
  if (isDomNode(input)) {
    return { input: { body: options.uri ?? input.baseURI }, params, body: markupOf(input) };
  }
  if (typeof input === "string" || ArrayBuffer.isView(input)) {
    return { input: { body: options.uri ?? null }, params, body: input as Source };
  }
  return { input: { value: encode(input) }, params };
}

function compile(language: Language, source: string, options: CompileOptions): Program {
  if (typeof source !== "string") throw misuse("expected the source as a string");
  const compile = {
    language,
    baseUri: options.baseUri ?? globalThis.location?.href ?? "file:///",
    dialect: options.dialect ?? "standard",
    xsdVersion: options.xsdVersion ?? "1.1",
    namespaces: Object.entries(options.namespaces ?? {}),
    variables: options.variables ?? [],
    staticParams: Object.entries(options.staticParams ?? {}),
  };
  return new Program({ compile }, source, options);
}

/** Compiles an XPath expression. */
export function xpath(source: string, options: CompileOptions = {}): Program {
  return compile("xpath", source, options);
}

/** Compiles a query. */
export function xquery(source: string, options: CompileOptions = {}): Program {
  return compile("xquery", source, options);
}

/** Compiles a stylesheet. */
export function xslt(source: string, options: CompileOptions = {}): Program {
  return compile("xslt", source, options);
}

/** Compiles a Schematron schema. A run gives SVRL, and `validate` a report. */
export function schematron(source: string, options: CompileOptions = {}): Program {
  return compile("schematron", source, options);
}

/** Compiles an XML Schema, for `validate`. */
export function xsd(source: string, options: CompileOptions = {}): Program {
  return compile("xsd", source, options);
}

/** Loads the content of a bytecode file. */
export function load(bytecode: Uint8Array | ArrayBuffer, settings: Settings = {}): Program {
  const bytes = bytecode instanceof ArrayBuffer ? new Uint8Array(bytecode) : bytecode;
  return new Program("load", bytes, settings);
}

/**
 * Validates a document against XML Schemas, and if they accept it against Schematron schemas. XML
 * that is not well-formed gets a report too, so an error means that there is no verdict.
 */
export function validate(input: Input, schemas: Program[], options: ValidateOptions = {}): Report {
  const { phase, root, failOn, maxFaults } = options;
  const { body, ...data } = inputAndParams(input, options);
  const ids = schemas.map((schema) => schema.handle.id());
  const validate = { schemas: ids, ...data, phase, root, failOn, maxFaults };
  const defaults = schemas.reduce((all, schema) => merged(all, schema.settings), {});
  const answer = instance().request({ validate }, merged(defaults, options), body);
  const { valid, truncated, faults } = JSON.parse(decoder.decode(answer.body));
  return { valid, truncated, faults };
}
