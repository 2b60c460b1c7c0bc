import type { XylonError } from "./error.js";
import type { Param } from "./values.js";

/** Text, or bytes in the encoding that they declare. */
export type Source = string | Uint8Array;

/** How far one compilation, parse or run may go. */
export interface Limits {
  /** Milliseconds. */
  timeout?: number;
  /** Bytes held at once, by default 1 GB. */
  memory?: number;
  /** Calls in progress. */
  callDepth?: number;
  /** Levels of XML, JSON and expressions. */
  nesting?: number;
  /** Bytes of one document. */
  documentSize?: number;
  /** Bytes that entities and inclusions add. */
  expansion?: number;
  /** Steps of a regular expression with back-references. */
  backtracking?: number;
  /** Digits of a number. */
  digits?: number;
}

/** What every call takes. Those of a compilation are the defaults for the program's runs. */
export interface Settings {
  /** Gives the module, document or text at an absolute URI. Nothing else can be read. */
  resolve?: (uri: string) => Source | null | undefined;
  /** Takes each `xsl:message`, and each line of `fn:trace`. By default they go to the console. */
  onMessage?: (text: string, kind: "message" | "trace") => void;
  /** Takes each error that has been recovered from. By default they go to the console. */
  onWarning?: (warning: XylonError) => void;
  limits?: Limits;
  /** Whether documents may read external entities, DTDs and inclusions through `resolve`. */
  entities?: boolean;
  /** Whether `xi:include` elements are replaced. */
  xinclude?: boolean;
  /** Whether an input that has a DOCTYPE is refused. */
  forbidDoctype?: boolean;
  /** Stops the clock, at a date or an `xs:dateTime`. */
  now?: Date | string;
  /** The implicit time zone, as an offset or a name such as `Europe/Paris`. By default it is UTC. */
  timezone?: string;
}

export interface CompileOptions extends Settings {
  /** The absolute URI of the source. By default it is the page's, or else `file:///`. */
  baseUri?: string | URL;
  /** Whose behaviour the program has where processors differ. */
  dialect?: "standard" | "libxslt" | "saxon";
  /** The prefixes of XPath or XQuery. The empty one is the default namespace of elements. */
  namespaces?: Record<string, string>;
  /** The names of the external variables of XPath or XQuery. */
  variables?: string[];
  /** The static parameters of a stylesheet, each as an XPath expression. */
  staticParams?: Record<string, string>;
  /** The version of XML Schema, by default 1.1. */
  xsdVersion?: "1.0" | "1.1";
}

export interface ParseOptions extends Settings {
  /** The absolute URI of the document. */
  uri?: string | URL;
}

export interface RunOptions extends ParseOptions {
  /** Stylesheet parameters or external variables, by `local` or `Q{uri}local`. */
  params?: Record<string, Param>;
  /** Serialization parameters, such as `{ indent: true }`. */
  serialization?: Record<string, string | number | boolean>;
  initialTemplate?: string;
  initialMode?: string;
  /** The phase of a Schematron schema. */
  phase?: string;
  /** The absolute URI of the principal result, against which those of others are resolved. */
  outputUri?: string | URL;
}

export interface ValidateOptions extends ParseOptions {
  /** The variables that Schematron schemas declare at their top level. */
  params?: Record<string, Param>;
  phase?: string;
  /** The name that the outermost element must have. */
  root?: string;
  /** The least severity that makes a document invalid, by default `error`. */
  failOn?: "error" | "warning" | "info";
  /** How many faults are listed, by default 1,000. */
  maxFaults?: number;
}

/** The settings of a call, over those of its program. */
export function merged<T extends Settings>(defaults: Settings, options: T): T {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const limits = { ...defaults.limits, ...options.limits };
  return { ...defaults, ...Object.fromEntries(given), limits } as T;
}
