/** XPath 3.1, XQuery 3.1, XSLT 3.0, XML Schema and Schematron. Call `await init()` first. */

export { parse, parseHtml, type XylonDocument } from "./document.js";
export { type ErrorKind, type Place, XylonError } from "./error.js";
export { init } from "./loader.js";
export type {
  CompileOptions,
  Limits,
  ParseOptions,
  RunOptions,
  Settings,
  Source,
  ValidateOptions,
} from "./options.js";
export { applyStylesheet } from "./page.js";
export { XSLTProcessor } from "./processor.js";
export {
  type BytesResult,
  type Fault,
  type Language,
  load,
  type Program,
  type Report,
  type Result,
  schematron,
  validate,
  xpath,
  xquery,
  xsd,
  xslt,
} from "./program.js";
export { Atomic, type Input, type Item, type Member, type Param, XylonNode } from "./values.js";
