import { Handle, kept } from "./handle.js";
import type { ParseOptions, Source } from "./options.js";

/** An immutable tree, which any number of runs can take as their input or as a parameter. */
export class XylonDocument {
  /** @internal */
  readonly handle: Handle;

  /** @internal */
  constructor(task: "parse" | "parseHtml", source: Source, options: ParseOptions) {
    const [body, request] = [kept(source), { [task]: options.uri ?? null }];
    this.handle = new Handle(
      (owner) => owner.request<{ id: number }>(request, options, body).value.id,
    );
  }

  /** Gives its memory back now, without waiting for the garbage collector. */
  free(): void {
    this.handle.free();
  }
}

/** Parses XML. */
export function parse(source: Source, options: ParseOptions = {}): XylonDocument {
  return new XylonDocument("parse", source, options);
}

/** Parses HTML as a browser would. Its own elements are in no namespace. */
export function parseHtml(source: Source, options: ParseOptions = {}): XylonDocument {
  return new XylonDocument("parseHtml", source, options);
}
