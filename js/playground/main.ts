import * as xylon from "xylon";
import { coloured, Editor, element } from "./editor.js";
import { DOCUMENT, PROGRAMS } from "./samples.js";

const [DOCUMENT_URI, PROGRAM_URI] = ["playground:/document", "playground:/program"];
/** Runs are on the page's thread, so one that does not end must be stopped soon. */
const limits = { timeout: 2000, memory: 256 << 20 };
const MOST_PROBLEMS = 100;

const byId = (id: string) => document.getElementById(id) as HTMLElement;
const input = new Editor("document", schedule);
const source = new Editor("program", schedule);
const editors = new Map([
  [DOCUMENT_URI, { editor: input, name: "document" }],
  [PROGRAM_URI, { editor: source, name: "program" }],
]);
const drafts = { ...PROGRAMS };
let language: xylon.Language = "xslt";
let view = "result";
let timer: number | undefined;

function schedule(): void {
  drafts[language] = source.text;
  clearTimeout(timer);
  timer = window.setTimeout(update, 200);
}

function addProblem(severity: string, title: string, text: string, at?: xylon.Place): void {
  if (byId("problems").children.length === MOST_PROBLEMS) return;
  const home = at && editors.get(at.uri);
  const heading = home ? `${title} · ${home.name}, line ${at.line}` : title;
  const button = element("button", severity, element("b", "", heading), text);
  if (home) {
    if (severity === "error") home.editor.mark(at.line);
    button.addEventListener("click", () => home.editor.goTo(at.line, at.column));
  }
  byId("problems").append(element("li", "", button));
}

function addError(severity: string, error: xylon.XylonError): void {
  for (const { code, message, hint, location, inputLocation } of [error, ...error.others]) {
    addProblem(severity, code, hint ? `${message}\n${hint}` : message, location);
    if (inputLocation?.uri === DOCUMENT_URI) input.mark(inputLocation.line);
  }
}

function validated(schema: xylon.Program): string {
  const report = schema.validate(input.text, { uri: DOCUMENT_URI });
  for (const { severity, id, message, line, column } of report.faults) {
    const at = line ? { uri: DOCUMENT_URI, line, column: column ?? 1 } : undefined;
    addProblem(severity, id ?? severity, message, at);
  }
  return report.valid ? "The document is valid." : "The document is not valid.";
}

function transformed(program: xylon.Program): string {
  const { text, documents } = program.run(input.text.trim() ? input.text : null, {
    uri: DOCUMENT_URI,
  });
  return [text, ...[...documents].map(([uri, content]) => `── ${uri} ──\n${content}`)].join("\n\n");
}

function update(): void {
  byId("problems").replaceChildren();
  input.clearMarks();
  source.clearMarks();
  const times: string[] = [];
  const timed = <T>(step: string, work: () => T): T => {
    const start = performance.now();
    const result = work();
    times.push(`${step} ${(performance.now() - start).toFixed(1)} ms`);
    return result;
  };
  const options: xylon.CompileOptions = {
    baseUri: PROGRAM_URI,
    limits,
    onMessage: (text, kind) => addProblem("info", kind, text),
    onWarning: (warning) => addError("warning", warning),
  };
  let text = "";
  let program: xylon.Program | undefined;
  try {
    const compiled = timed("compile", () => xylon[language](source.text, options));
    program = compiled;
    const isSchema = language === "xsd" || language === "schematron";
    if (view === "bytecode") text = compiled.disassemble();
    else if (isSchema) text = timed("validate", () => validated(compiled));
    else text = timed("parse and run", () => transformed(compiled));
  } catch (error) {
    if (!(error instanceof xylon.XylonError)) throw error;
    addError("error", error);
  } finally {
    program?.free();
  }
  byId("times").textContent = times.join(" · ");
  byId("text").replaceChildren(coloured(text));
  byId("text").hidden = view === "preview";
  byId("preview").hidden = view !== "preview";
  byId("preview").setAttribute("srcdoc", view === "preview" ? text : "");
}

/** Makes a group of buttons a choice of one, which starts with the first. */
function choice(id: string, choose: (value: string) => void): void {
  const buttons = [...byId(id).querySelectorAll("button")];
  const show = (chosen?: HTMLButtonElement) => {
    for (const button of buttons) button.setAttribute("aria-pressed", String(button === chosen));
  };
  for (const button of buttons) {
    button.addEventListener("click", () => {
      show(button);
      choose(button.value);
      update();
    });
  }
  show(buttons[0]);
}

input.text = DOCUMENT;
source.text = drafts[language];
await xylon.init();
choice("views", (value) => {
  view = value;
});
choice("languages", (value) => {
  language = value as xylon.Language;
  source.text = drafts[language];
});
update();
