//! Where a run's messages go.

use std::io::{self, Write};

use crate::{Error, Node, NodeKind, Serialization, Value};

/// A receiver of what a run says besides its result.
pub trait Listener: Send + Sync {
    /// Takes the text of an `xsl:message`.
    fn message(&self, text: &str) {
        // A closed standard error is no reason to stop a run.
        _ = writeln!(io::stderr(), "{text}");
    }

    /// Takes the document node of an `xsl:message`, and by default passes its text on, with any
    /// markup, to [`message`](Self::message).
    fn message_node(&self, content: &Node) {
        let mut serialization = Serialization::new();
        serialization.0.omit_xml_declaration = Some(true);
        let has_markup = content.children().any(|child| child.kind() != NodeKind::Text);
        let markup =
            has_markup.then(|| Value::from(content.clone()).serialize(&serialization).ok());
        self.message(markup.flatten().as_deref().unwrap_or(&content.text()));
    }

    /// Takes one line from `fn:trace`.
    fn trace(&self, line: &str) {
        self.message(line);
    }

    /// Whether to recover from an error that the engine's [`Recovery`](crate::Recovery) would.
    fn recovers(&self, _error: &Error) -> bool {
        true
    }

    /// Takes an error that has been recovered from.
    fn warning(&self, warning: &Error) {
        _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

/// The listener that writes everything to standard error.
#[derive(Clone, Copy, Debug, Default)]
pub struct StandardError;

impl Listener for StandardError {}
