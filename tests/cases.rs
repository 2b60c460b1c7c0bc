//! Runs the cases in `tests/cases/*.txt`, each optimised, unoptimised and from its bytecode.
//!
//! A file is blocks between blank lines. Lines that start with `#` are comments.
//!
//! | A block that is | means |
//! |---|---|
//! | `=== xpath`, `=== xpath compatible`, `=== xpath 1.0-types`, `=== xquery`, `=== xslt` | The language from here on. |
//! | `=== xml 1.1`, `=== xml as declared` | The version of XML from here on. |
//! | `=== xslt VERSION` | The same for declarations, which get a stylesheet with some usual prefixes. |
//! | `=== schematron BINDING` | The same for the content of a schema. Its result lists the findings. |
//! | `--- phase NAME` | The phase of a schema from here on. |
//! | `--- input`, then XML | The input from here on. |
//! | `--- file NAME`, then text | A file that programs can read. |
//! | a program, then `--> TEXT` | The serialized result, which may go on over more lines. |
//! | `fires: NAME` or `holds back: NAME`, then a case | The same, and what the optimiser does with it. |
//! | a program, then lines `!!! CODE TEXT` | Each error, with part of its message or hint. |

use std::collections::HashMap;
use std::path::Path;

use xylon::{Engine, Error, Language, Program, Resolver, Resource, Result, XmlVersion, XsdVersion};

const BASE_URI: &str = "cases:/";
const PREFIXES: &str = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f' \
    xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:saxon='http://saxon.sf.net/' \
    xmlns:exsl='http://exslt.org/common' xmlns:dyn='http://exslt.org/dynamic' \
    xmlns:func='http://exslt.org/functions' xmlns:math='http://exslt.org/math' \
    xmlns:set='http://exslt.org/sets' xmlns:str='http://exslt.org/strings' \
    xmlns:date='http://exslt.org/dates-and-times' xmlns:regexp='http://exslt.org/regular-expressions' \
    extension-element-prefixes='exsl func' exclude-result-prefixes='#all'";

/// From SVRL to a line for each finding.
const FINDINGS: &str = "string-join(/*/(*:failed-assert | *:successful-report) ! normalize-space(\
    string-join((@id, replace(@location, 'Q\\{\\}', ''), .//*:text), ' ')), codepoints-to-string(10))";

/// What the blocks so far have set.
#[derive(Clone, Default)]
struct Setting {
    language: String,
    xml_version: Option<XmlVersion>,
    input: Option<String>,
    phase: Option<String>,
    files: HashMap<String, String>,
}

impl Resolver for Setting {
    fn read(&self, uri: &str) -> Result<Resource> {
        let text = uri.strip_prefix(BASE_URI).and_then(|name| self.files.get(name));
        let text = text.ok_or_else(|| Error::new("FODC0002", format!("there is no {uri}")))?;
        Ok(text.clone().into_bytes().into())
    }
}

impl Setting {
    fn compile(&self, engine: &Engine, source: &str, optimize: bool) -> Result<Program> {
        let engine = engine.clone().with_xml_version(self.xml_version);
        let compiler = engine.compiler().base_uri(BASE_URI).optimize(optimize);
        match self.language.as_str() {
            "xpath" => compiler.xpath(source),
            "xpath compatible" => compiler.xpath_1_compatibility(true).xpath(source),
            "xpath 1.0-types" => compiler.xsd_version(XsdVersion::V1_0).xpath(source),
            "xquery" => compiler.xquery(source),
            "xslt" => compiler.xslt(source),
            other if let Some(version) = other.strip_prefix("xslt ") => compiler.xslt(&format!(
                "<xsl:transform version='{version}' {PREFIXES}>{source}</xsl:transform>"
            )),
            other if let Some(binding) = other.strip_prefix("schematron ") => {
                compiler.schematron(&format!(
                    "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='{binding}' \
                 xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>{source}</schema>"
                ))
            }
            other => panic!("expected a language, found \"{other}\""),
        }
    }

    fn run(&self, source: &str, optimize: bool, reload: bool) -> Result<String> {
        let engine =
            Engine::new().with_resolver(self.clone()).with_recovery(xylon::Recovery::Silent);
        let mut program = self.compile(&engine, source, optimize)?;
        if reload {
            program = engine.load_bytes(program.to_bytes()?)?;
        }
        let mut run = program.run();
        if let Some(xml) = &self.input {
            run = run.input(engine.parse_str(xml).expect("a well-formed input"));
        }
        if program.language() != Language::Schematron {
            return run.set("omit-xml-declaration", "yes").to_string();
        }
        if let Some(phase) = &self.phase {
            run = run.phase(phase);
        }
        let report = run.to_document()?;
        engine.xpath(FINDINGS)?.run().input(report).set("method", "text").to_string()
    }

    /// What is wrong with the outcome of a case, if anything is.
    fn fault(&self, case: &str) -> Option<String> {
        let (first, rest) = case.split_once('\n').unwrap_or_default();
        let rewrite =
            first.split_once(": ").filter(|(verb, _)| ["fires", "holds back"].contains(verb));
        let case = if rewrite.is_some() { rest } else { case };
        let start = case.find("\n-->").or_else(|| case.find("\n!!!"));
        let (source, expected) =
            case.split_at(start.unwrap_or_else(|| panic!("no result: {case}")));
        if let Some((verb, name)) = rewrite {
            let program = self.compile(&Engine::new(), source, true);
            let rewrites = program.and_then(|program| program.explain()).unwrap();
            if rewrites.contains(&format!(": {name}: ")) != (verb == "fires") {
                return Some(format!("{first}\n{case}\nfound the rewrites:\n{rewrites}"));
            }
        }
        [(true, false), (false, false), (true, true)].into_iter().find_map(|(optimize, reload)| {
            let found = self.run(source, optimize, reload);
            let is_right = match (&found, expected.strip_prefix("\n-->")) {
                (Ok(text), Some(expected)) => {
                    text == expected.strip_prefix(' ').unwrap_or(expected)
                }
                (Err(error), None) => are_errors(error, expected),
                _ => false,
            };
            (!is_right).then(|| {
                format!("{case}\nfound (optimize: {optimize}, reload: {reload}) {found:?}")
            })
        })
    }
}

fn are_errors(first: &Error, expected: &str) -> bool {
    let expected: Vec<_> = expected.split("\n!!! ").skip(1).collect();
    let mut pairs = [first].into_iter().chain(&first.others).zip(&expected);
    first.others.len() + 1 == expected.len()
        && pairs.all(|(error, expected)| {
            let (code, text) = expected.split_once(' ').unwrap_or((expected, ""));
            let mut said = [&error.message].into_iter().chain(&error.hint);
            error.code.local() == code && said.any(|said| said.contains(text))
        })
}

/// How many cases a file has, and what is wrong with those that fail.
fn check(file: &str) -> (usize, Vec<String>) {
    let lines: Vec<_> = file.lines().filter(|line| !line.starts_with('#')).collect();
    let (mut setting, mut count, mut faults) = (Setting::default(), 0, Vec::new());
    for block in lines.split(|line| line.is_empty()).filter(|block| !block.is_empty()) {
        if let Some(version) = block[0].strip_prefix("=== xml ") {
            setting.xml_version = (version == "1.1").then_some(XmlVersion::Xml11);
        } else if let Some(language) = block[0].strip_prefix("=== ") {
            setting.language = language.to_owned();
        } else if block[0] == "--- input" {
            setting.input = Some(block[1..].join("\n"));
        } else if let Some(name) = block[0].strip_prefix("--- phase ") {
            setting.phase = Some(name.to_owned());
        } else if let Some(name) = block[0].strip_prefix("--- file ") {
            setting.files.insert(name.to_owned(), block[1..].join("\n"));
        } else {
            count += 1;
            faults.extend(setting.fault(&block.join("\n")));
        }
    }
    (count, faults)
}

#[test]
fn every_case_gives_its_result() {
    let mut report = String::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let (count, faults) = check(&std::fs::read_to_string(&path).unwrap());
        assert!(count > 0, "{} has no case", path.display());
        report.extend(faults.iter().map(|fault| format!("\n{}:\n{fault}\n", path.display())));
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_wrong_expectation_fails() {
    let cases = [
        "1\n--> 2",
        "fires: folded\n1\n--> 1",
        "holds back: folded\n1 + 1\n--> 2",
        "1\n!!! FOER0000",
        "error()\n--> ",
        "error()\n!!! XPTY0004",
        "$a\n!!! XPST0008 zebra",
    ];
    let (count, faults) = check(&format!("=== xpath\n\n{}", cases.join("\n\n")));
    assert_eq!((count, faults.len()), (cases.len(), cases.len()));
}
