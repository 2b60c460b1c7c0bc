//! What validation has found in a document.

use xylon_xdm::{Error, Location, Mark, Name, QName, Result};

use crate::fault::Fault;

/// How many violations are kept, unless the caller says otherwise.
pub const MOST_VIOLATIONS: usize = 1000;

/// The constraint that every `xs:IDREF` names an ID.
pub(super) const DANGLING_REFERENCE: &str = "cvc-id.1";

/// An element or an attribute that has been met.
#[derive(Clone)]
pub(super) struct NodePosition {
    /// As the events gave it.
    pub position: usize,
    pub element: Mark,
    pub attribute: Option<Name>,
}

/// A constraint that does not hold of a node.
#[derive(Debug)]
pub struct Violation {
    /// The specification's name for the constraint.
    pub constraint: &'static str,
    /// What was expected and what was found.
    pub message: String,
    /// Where the node is.
    pub location: Option<Location>,
    /// The node's path, with positions.
    pub path: Option<String>,
}

/// The outcome of validating one document.
#[derive(Debug, Default)]
pub struct Assessment {
    /// In document order.
    pub violations: Vec<Violation>,
    /// Whether there were more than were to be kept.
    pub is_truncated: bool,
    /// The name of the outermost element, and where that is.
    pub root: Option<(QName, Option<Location>)>,
}

impl Assessment {
    /// The first violation as an error, with the rest as its `others`. Callers compare the node of such an
    /// error, so it has the form that they know: no positions, and none for a dangling reference.
    pub fn into_result(self) -> Result<()> {
        let error = |Violation { constraint, message, location, path }| {
            let mut error = Fault::Violation { constraint, message }.in_document();
            let path = path.filter(|_| constraint != DANGLING_REFERENCE);
            error.input_node = path.map(|path: String| path.split(['[', ']']).step_by(2).collect());
            error.location = location;
            error
        };
        let mut errors: Vec<Error> = self.violations.into_iter().map(error).collect();
        if let Some(last) = errors.last_mut().filter(|_| self.is_truncated) {
            last.hint = Some("the list ends here, but there are more faults".into());
        }
        let mut errors = errors.into_iter();
        let Some(mut first) = errors.next() else { return Ok(()) };
        first.others = errors.collect();
        Err(first)
    }
}
