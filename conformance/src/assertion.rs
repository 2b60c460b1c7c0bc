//! Judges a result by the assertions that the XPath, XQuery and XSLT suites have in common.

use std::error::Error;

use xylon::{Compiler, QName, Serialization, Value};

use crate::canonical::{as_document, canonical, without_controls};
use crate::catalog::Element;
use crate::{Outcome, run_on};

/// How much of a result a message shows.
const SHOWN: usize = 300;

/// Why an assertion could not be checked.
pub type Unchecked = Box<dyn Error>;

/// What a case's program did.
pub struct Subject<'a> {
    /// Its result, or its static or dynamic error.
    pub result: xylon::Result<Value>,
    /// Runs it again, to give its result serialized by its own parameters.
    pub serialize: Serialize<'a>,
    /// The static context of the expressions in assertions.
    pub compiler: Compiler,
    /// Judges by the assertions that only the XSLT suite has. With it come that suite's habits:
    /// the result is the context item, and an assertion's own prefixes are in scope.
    pub extension: Option<Extension<'a>>,
}

/// Gives the text of a serialized result, or the error that the program or the serializer raised.
pub type Serialize<'a> = &'a dyn Fn() -> Result<xylon::Result<String>, Unchecked>;

/// Gives an outcome for an assertion that it knows.
pub type Extension<'a> = &'a dyn Fn(&Element) -> Option<Result<Outcome, Unchecked>>;

impl Subject<'_> {
    /// Judges the result by one assertion.
    pub fn judge(&self, assertion: &Element) -> Outcome {
        let unchecked =
            |error| Outcome::Failed(format!("cannot check {}: {error}", assertion.name));
        self.check(assertion).unwrap_or_else(unchecked)
    }

    /// Judges the result by one assertion, unless that cannot be checked.
    pub fn check(&self, assertion: &Element) -> Result<Outcome, Unchecked> {
        if let Some(outcome) =
            self.extension.filter(|_| self.result.is_ok()).and_then(|judge| judge(assertion))
        {
            return outcome;
        }
        let parts = assertion.children.iter().map(|part| self.check(part));
        let nothing = "there is no assertion in it";
        Ok(match (assertion.name.as_str(), &self.result) {
            ("result" | "all-of", _) => all_of(parts).ok_or(nothing)??,
            ("any-of", _) => any_of(parts).ok_or(nothing)??,
            ("error", result) => expect_error(assertion, result.as_ref().map(show)),
            ("assert-serialization-error", _) => {
                expect_error(assertion, (self.serialize)()?.as_ref().cloned())
            }
            (_, Err(error)) => Outcome::Failed(format!("raised {error}")),
            ("not", Ok(value)) => match self.check(assertion.children.first().ok_or(nothing)?)? {
                Outcome::Passed => {
                    Outcome::Failed(format!("a negated assertion holds of {}", show(value)))
                }
                _ => Outcome::Passed,
            },
            ("assert-serialization", _) => {
                let (text, expected) =
                    ((self.serialize)()??, assertion.content()?.replace("\r\n", "\n"));
                let is_xml = assertion.get("method") == Some("xml");
                let is_same_xml =
                    || Some(canonical(&text, false).ok()? == canonical(&expected, false).ok()?);
                verdict(
                    text == expected || is_xml && is_same_xml() == Some(true),
                    assertion,
                    || text,
                )
            }
            ("assert-xml", Ok(value)) => {
                let ignore_prefixes = assertion.flag("ignore-prefixes").unwrap_or(false);
                let texts = match assertion.get("xml-version") {
                    Some("1.1") => [serialize_as_xml_11(value)?, assertion.content()?]
                        .map(|xml| without_controls(&xml)),
                    _ => [serialize(value, "xml")?, assertion.content()?],
                };
                let [found, expected] =
                    texts.map(|xml| canonical(as_document(&xml), ignore_prefixes));
                compare(&found?, &expected?)
            }
            ("serialization-matches", _) => {
                let (text, pattern) = ((self.serialize)()??, assertion.content()?);
                let flags = assertion.get("flags").unwrap_or_default();
                let arguments = Value::from_iter([&text, &pattern, flags]);
                let holds = self.holds(
                    assertion,
                    "matches($result[1], $result[2], $result[3])",
                    &arguments,
                )?;
                verdict(holds, assertion, || text)
            }
            (_, Ok(value)) => {
                verdict(self.holds_of_value(assertion, value)?, assertion, || show(value))
            }
        })
    }

    fn holds_of_value(&self, assertion: &Element, value: &Value) -> Result<bool, Unchecked> {
        let text = assertion.content()?;
        Ok(match assertion.name.as_str() {
            "assert-true" => value.as_bool() == Some(true),
            "assert-false" => value.as_bool() == Some(false),
            "assert-empty" => value.is_empty(),
            "assert-count" => value.len() == text.trim().parse::<usize>()?,
            "assert" => self.holds(assertion, &format!("boolean(({text}))"), value)?,
            "assert-type" => {
                self.holds(assertion, &format!("$result instance of {text}"), value)?
            }
            "assert-eq" => {
                // The guide lets an untyped value equal a number, and cases expect NaN of NaN.
                let test = format!(
                    "let $expected := exactly-one(data(({text}))) \
                     return deep-equal($result, $expected) or $result = $expected"
                );
                // A transformation's tree or message has made text of the value.
                let is_text_of_value = self.extension.is_some()
                    && self.holds(
                        assertion,
                        "$result instance of document-node() and not(*)",
                        value,
                    )?;
                (value.atomic_type().is_some() || is_text_of_value)
                    && self.holds(assertion, &test, value)?
            }
            "assert-deep-eq" => {
                self.holds(assertion, &format!("deep-equal($result, ({text}))"), value)?
            }
            "assert-permutation" => {
                let count = |items| format!("count({items}[deep-equal(., $item)])");
                let (found, expected) = (count("$result"), count("$expected"));
                let test = format!(
                    "let $expected := ({text}) return count($result) = count($expected) \
                     and (every $item in $expected satisfies {found} = {expected})"
                );
                self.holds(assertion, &test, value)?
            }
            "assert-string-value" => {
                let strings = value.items().map(|item| item.string_value());
                let found = strings.collect::<xylon::Result<Vec<_>>>()?.join(" ");
                match assertion.flag("normalize-space").or(self.extension.map(|_| true)) {
                    Some(true) => found.split_ascii_whitespace().eq(text.split_ascii_whitespace()),
                    _ => found == text,
                }
            }
            _ => return Err("the runner does not know it".into()),
        })
    }

    /// Evaluates a boolean expression about `$result`, which is also the context item if it is one.
    fn holds(&self, assertion: &Element, test: &str, result: &Value) -> Result<bool, Unchecked> {
        let compiler = if self.extension.is_some() {
            assertion.bind_namespaces(self.compiler.clone())
        } else {
            self.compiler.clone()
        };
        let program = compiler.variable("result").xpath(test)?;
        let value = run_on(&program, Some(result).filter(|result| result.len() == 1))
            .param("result", result)
            .to_value()?;
        Ok(value.as_bool().ok_or("its value is not a boolean")?)
    }
}

type Checked = Result<Outcome, Unchecked>;

/// The worst of some outcomes. One that is unchecked decides unless another fails.
fn all_of(outcomes: impl Iterator<Item = Checked>) -> Option<Checked> {
    outcomes.max_by_key(|outcome| match outcome {
        Ok(Outcome::Passed) => 0,
        Err(_) => 1,
        Ok(Outcome::WrongError(_)) => 2,
        Ok(_) => 3,
    })
}

/// The best of some outcomes. One that is unchecked decides unless another passes.
pub fn any_of(outcomes: impl Iterator<Item = Checked>) -> Option<Checked> {
    outcomes.min_by_key(|outcome| match outcome {
        Ok(Outcome::Passed) => 0,
        Err(_) => 1,
        Ok(Outcome::WrongError(_)) => 2,
        Ok(_) => 3,
    })
}

fn verdict(holds: bool, assertion: &Element, found: impl FnOnce() -> String) -> Outcome {
    if holds {
        return Outcome::Passed;
    }
    let (name, expected) = (&assertion.name, shorten(assertion.text.trim()));
    Outcome::Failed(format!("{name} {expected} does not hold of {}", shorten(&found())))
}

/// Fails with the place at which two canonical forms begin to differ.
fn compare(found: &str, expected: &str) -> Outcome {
    if found == expected {
        return Outcome::Passed;
    }
    let shared = found.bytes().zip(expected.bytes()).take_while(|(a, b)| a == b).count();
    let [found, expected] = [found, expected].map(|form| {
        &form[form.floor_char_boundary(shared.saturating_sub(SHOWN / 6))
            ..form.floor_char_boundary(shared + SHOWN / 4)]
    });
    Outcome::Failed(format!("expected …{expected}…, found …{found}…"))
}

fn expect_error(assertion: &Element, result: Result<String, &xylon::Error>) -> Outcome {
    let code = assertion.get("code").unwrap_or("*");
    let expected =
        code.contains(['{', ':']).then(|| QName::from_expanded(&assertion.expand(code))).flatten();
    match result {
        Ok(found) => Outcome::Failed(format!("expected {code}, found {}", shorten(&found))),
        Err(error) if code == "*" || error.is(code) || expected.as_ref() == Some(&error.code) => {
            Outcome::Passed
        }
        Err(error) => Outcome::WrongError(format!("expected {code}, raised {error}")),
    }
}

fn serialize(value: &Value, method: &str) -> xylon::Result<String> {
    let mut serialization = Serialization::new();
    serialization.set("method", method)?;
    serialization.set("omit-xml-declaration", "yes")?;
    value.serialize(&serialization)
}

fn serialize_as_xml_11(value: &Value) -> xylon::Result<String> {
    let mut serialization = Serialization::new();
    for (name, value) in
        [("version", "1.1"), ("undeclare-prefixes", "yes"), ("omit-xml-declaration", "yes")]
    {
        serialization.set(name, value)?;
    }
    value.serialize(&serialization)
}

fn show(value: &Value) -> String {
    let first: Value = value.items().take(SHOWN).collect();
    let text = serialize(&first, "adaptive").unwrap_or_else(|error| error.to_string());
    format!("({})", text.replace('\n', " "))
}

fn shorten(text: &str) -> &str {
    &text[..text.floor_char_boundary(SHOWN)]
}
