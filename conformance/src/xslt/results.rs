//! What a transformation gives, and the assertions that only the XSLT suite has.

use std::sync::{Arc, Mutex, PoisonError};

use xylon::{Compiler, Document, Listener, Node, ResultDocument, Value, uri};

use crate::Outcome;
use crate::assertion::{Serialize, Subject, Unchecked, any_of};
use crate::catalog::Element;
use crate::serialized::decode;

/// Keeps the messages of a run, and counts its warnings.
#[derive(Clone, Default)]
pub(super) struct Recorder(Arc<Mutex<(Vec<Document>, usize)>>);

impl Recorder {
    fn with<T>(&self, action: impl FnOnce(&mut (Vec<Document>, usize)) -> T) -> T {
        action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Whether XSLT 3.0 provides for this as a warning: two rules match, or none does.
fn is_warning(error: &xylon::Error) -> bool {
    error.is("XTDE0540") || error.is("XTDE0555")
}

impl Listener for Recorder {
    fn message_node(&self, content: &Node) {
        self.with(|(messages, _)| messages.push(content.document()));
    }

    fn trace(&self, _line: &str) {}

    /// XSLT 3.0 allows none of the recoveries of XSLT 1.0, apart from those that it has made the rule.
    fn recovers(&self, error: &xylon::Error) -> bool {
        is_warning(error) || error.code.local().starts_with("XYRE")
    }

    fn warning(&self, warning: &xylon::Error) {
        self.with(|(_, warnings)| *warnings += usize::from(is_warning(warning)));
    }
}

/// What assertions are made of: a tree, unless the case or the stylesheet wants the raw items.
pub(super) fn value_of(result: &ResultDocument, wants_tree: bool) -> xylon::Result<Value> {
    let is_node =
        result.value.as_node().is_some_and(|node| node.kind() == xylon::NodeKind::Element);
    if wants_tree && (result.builds_tree() || is_node) {
        result.to_tree()
    } else {
        Ok(result.value.clone())
    }
}

/// What a transformation has given besides its principal result.
pub(super) struct Results {
    pub compiler: Compiler,
    pub recorder: Recorder,
    pub secondary: Vec<ResultDocument>,
    pub output_uri: Option<String>,
}

impl Results {
    /// What `judge` makes of one result, to which this suite's own assertions apply too.
    pub fn with_subject<T>(
        &self,
        result: xylon::Result<Value>,
        serialize: Serialize,
        judge: impl FnOnce(Subject) -> T,
    ) -> T {
        let own = |assertion: &Element| self.check_own(assertion);
        judge(Subject { result, serialize, compiler: self.compiler.clone(), extension: Some(&own) })
    }

    /// Judges by the assertions that only this suite has.
    fn check_own(&self, assertion: &Element) -> Option<Result<Outcome, Unchecked>> {
        let check = |result, serialize: Serialize| {
            let inner = assertion.children.first().ok_or("there is no assertion in it")?;
            self.with_subject(result, serialize, |subject| subject.check(inner))
        };
        let failed = |why: &str| Ok(Outcome::Failed(format!("{}: {why}", assertion.name)));
        Some(match assertion.name.as_str() {
            "assert-warning" if self.recorder.with(|(_, warnings)| *warnings > 0) => {
                Ok(Outcome::Passed)
            }
            "assert-warning" => failed("there was no warning"),
            "assert-message" => {
                let messages = self.recorder.with(|(messages, _)| messages.clone());
                let outcomes = messages.iter().map(Value::from).map(|message| {
                    check(Ok(message.clone()), &|| {
                        Ok(message.serialize(&xylon::Serialization::new()))
                    })
                });
                any_of(outcomes).unwrap_or_else(|| failed("there was no message"))
            }
            "assert-result-document" => {
                let wanted =
                    uri::resolve(self.output_uri.as_deref().unwrap_or(""), assertion.get("uri")?);
                let Some(result) = self.secondary.iter().find(|result| result.uri == wanted) else {
                    return Some(failed(&format!("there is no {wanted}")));
                };
                check(value_of(result, true), &|| {
                    let mut bytes = Vec::new();
                    decode(result.write_to(&mut bytes).map(|()| bytes), &result.serialization)
                })
            }
            _ => return None,
        })
    }
}
