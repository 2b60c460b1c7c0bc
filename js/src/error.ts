/** What kind of thing has gone wrong. */
export type ErrorKind = "static" | "dynamic" | "input" | "limit" | "usage";

/** A place in a module or a document. Lines and columns count from 1. */
export interface Place {
  uri: string;
  line: number;
  column: number;
}

/** An error as the WebAssembly module describes it. */
export interface Failure {
  code: string;
  kind: ErrorKind;
  message: string;
  hint?: string | null;
  location?: Place | null;
  inputLocation?: Place | null;
  calls?: string[];
  others?: Failure[];
}

/** An error of any phase. */
export class XylonError extends Error {
  override readonly name = "XylonError";
  /** Such as `XPST0008`. A code that is neither the W3C's nor Xylon's is `Q{uri}local`. */
  readonly code: string;
  readonly kind: ErrorKind;
  /** What to try next. */
  readonly hint: string | undefined;
  /** Where in the program, or in a document that is not well-formed. */
  readonly location: Place | undefined;
  /** Where the node is that was being processed. */
  readonly inputLocation: Place | undefined;
  /** The templates and functions that were running, innermost first. */
  readonly calls: string[];
  /** Further errors of the same compilation. */
  readonly others: XylonError[];

  constructor(failure: Failure, options?: ErrorOptions) {
    super(failure.message, options);
    this.code = failure.code;
    this.kind = failure.kind;
    this.hint = failure.hint ?? undefined;
    this.location = failure.location ?? undefined;
    this.inputLocation = failure.inputLocation ?? undefined;
    this.calls = failure.calls ?? [];
    this.others = (failure.others ?? []).map((other) => new XylonError(other));
  }

  override toString(): string {
    const at = this.location;
    return `${this.code}: ${this.message}${at ? ` (at ${at.uri}:${at.line}:${at.column})` : ""}`;
  }
}

/** The error for a wrong call. */
export function misuse(message: string): XylonError {
  return new XylonError({ code: "XYUS0005", kind: "usage", message });
}
