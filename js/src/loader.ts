// Loading the WebAssembly module, and keeping a sound instance of it.

import { misuse } from "./error.js";
import { Instance } from "./instance.js";

type ModuleSource = string | URL | Response | BufferSource | WebAssembly.Module;

let loading: Promise<void> | undefined;
let compiled: WebAssembly.Module | undefined;
let current: Instance | undefined;
/** The instance that takes over when the current one traps. */
let spare: Instance | undefined;

async function compile(source: ModuleSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (typeof source === "string" || source instanceof URL) {
    if (!String(source).startsWith("file:")) return compile(await fetch(source));
    const { readFile } = await import(/* webpackIgnore: true */ "node:fs/promises");
    return WebAssembly.compile(await readFile(new URL(source)));
  }
  if (!("arrayBuffer" in source)) return WebAssembly.compile(source);
  if (!source.ok) throw new Error(`cannot load ${source.url}: the status is ${source.status}`);
  return source.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(source)
    : WebAssembly.compile(await source.arrayBuffer());
}

/**
 * Loads the WebAssembly module, by default from beside this file. All other calls are synchronous,
 * and must come after this. Calling it again does no harm.
 */
export function init(source?: ModuleSource): Promise<void> {
  loading ??= start(source ?? new URL("xylon.wasm", import.meta.url)).catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

async function start(source: ModuleSource): Promise<void> {
  const module = await compile(source);
  [current, spare] = await Promise.all([Instance.create(module), Instance.create(module)]);
  compiled = module;
}

/** The instance in use. One that has trapped is replaced. */
export function instance(): Instance {
  if (!compiled || !current) throw misuse("expected `await init()` before any other call");
  if (current.isBroken) {
    current = spare ?? Instance.createNow(compiled);
    spare = undefined;
    Instance.create(compiled).then((made) => {
      spare = made;
    }, console.error);
  }
  return current;
}
