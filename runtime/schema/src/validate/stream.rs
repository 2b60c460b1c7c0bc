//! Validating a document that is read chunk by chunk, and giving each chunk its types.
//!
//! An element whose value or validity rests on its content is held back until it ends. Any other that
//! is still open goes into its chunk with the type that its start tag has decided.

use std::sync::Arc;

use xylon_xdm::{Content, Names, Shared, Sink, TreeBuilder};

use super::{ContentType, Validator};
use crate::Schema;
use crate::typed::{FailureKind, Invalid, TypeAnnotation, Validation};
use crate::wildcard::ProcessContents;

impl<'s> Validator<'s> {
    /// A validator whose events can be [passed on](Self::pass_on) with their types.
    pub fn for_stream(
        schema: &'s Schema,
        validation: Validation,
        names: Shared<Names>,
        uri: Option<Arc<str>>,
    ) -> Self {
        let mut validator = Self::new(schema, names, uri);
        validator.outermost = match validation {
            Validation::Strict => (ProcessContents::Strict, None),
            Validation::Lax => (ProcessContents::Lax, None),
            Validation::Type(named) => (ProcessContents::Lax, Some(named.id)),
        };
        (validator.recording.keeps_all, validator.references.ignores_entities) = (true, true);
        validator
    }

    /// Adds to a tree those events so far whose types are known, unless the document has a fault. It
    /// gives the number of elements that are then open there, or nothing if it has added no event.
    pub fn pass_on(
        &mut self,
        tree: &mut TreeBuilder,
        is_first: bool,
    ) -> Result<Option<usize>, Invalid> {
        self.end_start_tag()?;
        if !self.violations.is_empty() {
            return Err(self.invalidity());
        }
        let schema = self.schema;
        let annotations = self.open.iter().map_while(|frame| {
            let content = match frame.content_type {
                ContentType::Skipped | ContentType::Mixed => Content::Mixed,
                ContentType::ElementOnly => Content::Elements,
                ContentType::Nilled | ContentType::Empty | ContentType::Simple(_) => return None,
            };
            Some(Arc::new(TypeAnnotation::new(schema, frame.type_id, content, &[])) as _)
        });
        let (open, count) = self.recording.annotate_open(annotations);
        // The first chunk has the outermost element.
        if count == 0 || is_first && open == 0 && (self.root.is_none() || !self.open.is_empty()) {
            return Ok(None);
        } else if is_first {
            tree.start_document()?;
        }
        self.recording.send_first(count, tree)?;
        Ok(Some(open))
    }

    fn invalidity(&mut self) -> Invalid {
        let root = self.root.map(|(name, _)| self.cache.names.qname(name));
        let is_undeclared =
            root.is_some_and(|name| !self.schema.global_elements.contains_key(&name));
        let failure_kind = match self.violations[0].1 {
            "cvc-assess-elt" if is_undeclared => FailureKind::Undeclared,
            _ if self.has_content_faults => FailureKind::Content,
            _ => FailureKind::Identity,
        };
        let ended = std::mem::replace(self, Self::new(self.schema, self.cache.names.clone(), None));
        let error = ended.finish(|_| None).and_then(|it| it.into_result()).err();
        Invalid {
            failure_kind,
            error: error.unwrap_or_else(|| xylon_xdm::Error::damaged("a fault is lost")),
        }
    }
}
