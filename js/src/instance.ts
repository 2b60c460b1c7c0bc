// The WebAssembly instance, and the exchange of messages with it that `native/lib.rs` describes.

import { type Failure, misuse, XylonError } from "./error.js";
import type { Settings, Source } from "./options.js";

interface Exports {
  memory: WebAssembly.Memory;
  start(): void;
  serve(): void;
}

type Event =
  | { event: "read" | "result"; uri: string }
  | { event: "message" | "trace" | "panic"; text: string }
  | { event: "warning" | "failure"; error: Failure }
  | { event: "answer"; value: unknown };

/** The settings of a request, and what takes its secondary results. */
export interface Context extends Settings {
  onResult?: (uri: string, bytes: Uint8Array) => void;
}

export interface Answer<T> {
  value: T;
  body: Uint8Array;
}

/** A request that is being served. */
interface Call {
  context: Context;
  answer?: Answer<unknown>;
  failure?: Failure;
  panic?: string;
  /** The first exception of the resolver, and the first of any other callback. */
  resolverError?: ErrorOptions;
  callbackError?: ErrorOptions;
}

const encoder = new TextEncoder();
export const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const NOTHING = new Uint8Array();

/** The encoding in an XML declaration, which no longer holds once the text is a string. */
const DECLARED_ENCODING = /^(\uFEFF?<\?xml\s[^>]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*/i;

function toBytes(source: Source): Uint8Array {
  if (typeof source === "string") return encoder.encode(source);
  if (ArrayBuffer.isView(source)) {
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  }
  throw misuse(
    `expected a string or a Uint8Array, found ${Object.prototype.toString.call(source)}`,
  );
}

/** The crate `zip` links in wasm-bindgen, whose imports must be there though nothing calls them. */
function unusedImports(module: WebAssembly.Module): WebAssembly.Imports {
  const imports: WebAssembly.Imports = {};
  for (const { module: group, name } of WebAssembly.Module.imports(module)) {
    const refuse = () => {
      throw new Error(`${name} has been called`);
    };
    imports[group] = { ...imports[group], [name]: refuse };
  }
  return imports;
}

export class Instance {
  /** Whether it has trapped, after which nothing in its memory can be trusted. */
  isBroken = false;
  #exports!: Exports;
  #incoming: Uint8Array[] = [];
  /** A callback may make a request of its own. The innermost is last. */
  readonly #calls: Call[] = [];

  static async create(module: WebAssembly.Module): Promise<Instance> {
    const made = new Instance();
    return made.#start(await WebAssembly.instantiate(module, made.#imports(module)));
  }

  /** Chromium refuses this on a page's own thread, for a module so large. */
  static createNow(module: WebAssembly.Module): Instance {
    const made = new Instance();
    return made.#start(new WebAssembly.Instance(module, made.#imports(module)));
  }

  #start({ exports }: WebAssembly.Instance): this {
    this.#exports = exports as unknown as Exports;
    this.#exports.start();
    return this;
  }

  #imports(module: WebAssembly.Module): WebAssembly.Imports {
    const part = (index: number) => this.#incoming[index] ?? NOTHING;
    const host = {
      incoming_length: (index: number) => part(index).length,
      copy_incoming: (index: number, start: number) =>
        this.#view(start, part(index).length).set(part(index)),
      take: (head: number, headLength: number, body: number, bodyLength: number) => {
        const event = JSON.parse(decoder.decode(this.#view(head, headLength)));
        this.#take(event, this.#view(body, bodyLength).slice());
      },
      unix_milliseconds: () => Date.now(),
      monotonic_milliseconds: () => performance.now(),
    };
    return { ...unusedImports(module), host };
  }

  request<T>(task: unknown, context: Context = {}, body: Source = NOTHING): Answer<T> {
    const { limits, entities, xinclude, forbidDoctype, now, timezone } = context;
    const isText = typeof body === "string";
    const settings = { limits, entities, xinclude, forbidDoctype, now, timezone, isText };
    this.#leave({ settings, task }, body);
    const call: Call = { context };
    this.#calls.push(call);
    try {
      this.#exports.serve();
    } catch (cause) {
      this.isBroken = true;
      throw trapped(cause, call.panic);
    } finally {
      this.#calls.pop();
      this.#incoming = [];
    }
    if (call.callbackError) throw call.callbackError.cause;
    if (call.failure) throw new XylonError(call.failure, call.resolverError);
    return call.answer as Answer<T>;
  }

  /** Addresses arrive as signed numbers. */
  #view(start: number, length: number): Uint8Array {
    return new Uint8Array(this.#exports.memory.buffer, start >>> 0, length >>> 0);
  }

  #leave(head: unknown, body: Source = NOTHING): void {
    this.#incoming = [encoder.encode(JSON.stringify(head)), toBytes(body)];
  }

  #take(event: Event, body: Uint8Array): void {
    const call = this.#calls.at(-1) as Call;
    if (event.event === "answer") call.answer = { value: event.value, body };
    else if (event.event === "failure") call.failure = event.error;
    else if (event.event === "panic") call.panic = event.text;
    else if (event.event === "read") this.#read(call, event.uri);
    else {
      // An exception must not unwind through Rust, so it waits for the end of the request.
      try {
        notify(call.context, event, body);
      } catch (cause) {
        call.callbackError ??= { cause };
      }
    }
    if (this.isBroken) throw new Error("a request from a callback has trapped");
  }

  #read(call: Call, uri: string): void {
    try {
      const found = call.context.resolve?.(uri);
      if (typeof found === "string") {
        this.#leave("text", found.replace(DECLARED_ENCODING, "$1UTF-8"));
      } else if (found) {
        this.#leave("bytes", found);
      } else {
        const refusal = call.context.resolve ? "the resolver has nothing" : "there is no resolver";
        this.#leave({ refusal });
      }
    } catch (cause) {
      call.resolverError ??= { cause };
      this.#leave({ refusal: cause instanceof Error ? cause.message : String(cause) });
    }
  }
}

function notify(context: Context, event: Event, body: Uint8Array): void {
  const { onMessage = (text) => console.warn(text) } = context;
  const { onWarning = (warning) => console.warn(`warning: ${warning}`) } = context;
  if (event.event === "message" || event.event === "trace") onMessage(event.text, event.event);
  else if (event.event === "warning") onWarning(new XylonError(event.error));
  else if (event.event === "result") context.onResult?.(event.uri, body);
}

/** The error for an exception that has unwound through the module. */
function trapped(cause: unknown, panic: string | undefined): XylonError {
  const isOverflow = cause instanceof RangeError || (cause as Error).name === "InternalError";
  const failure: Failure = isOverflow
    ? { code: "XPDY0130", kind: "limit", message: "the nesting is too deep for JavaScript's stack" }
    : { code: "XYIN0001", kind: "dynamic", message: `internal error: ${panic ?? cause}` };
  return new XylonError(failure, { cause });
}
