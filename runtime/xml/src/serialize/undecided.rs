//! XSLT's default output method, which the first element decides (XSLT 3.0, 26).

use std::io;
use std::ops::Range;

use xylon_xdm::{
    Error, Name, Names, Node, Result, Role, Shared, Sink, Symbol, Text, chars, namespace,
};

use super::{Method, Parameters, for_method};

/// What may come before the method is known.
enum PrologEvent {
    Whitespace(String),
    Comment(String),
    Instruction(String, String),
}

pub(super) struct MethodDetector<'a> {
    parameters: Parameters,
    names: Shared<Names>,
    destination: Option<Box<dyn io::Write + 'a>>,
    held: Vec<PrologEvent>,
    chosen: Option<Box<dyn Sink + 'a>>,
}

impl<'a> MethodDetector<'a> {
    pub fn new(
        parameters: Parameters,
        names: Shared<Names>,
        destination: Box<dyn io::Write + 'a>,
    ) -> Self {
        Self { parameters, names, destination: Some(destination), held: Vec::new(), chosen: None }
    }

    #[cold]
    fn choose(&mut self, first: Option<Name>) -> Result<()> {
        let has_xhtml = !self.parameters.is_backwards && !self.parameters.follows_libxslt();
        let method = match first.map(|name| (self.names.uri(name.id), self.names.local(name.id))) {
            Some((namespace::XHTML, "html")) if has_xhtml => Method::Xhtml,
            Some(("", local)) if local.eq_ignore_ascii_case("html") => Method::Html,
            _ => Method::Xml,
        };
        let Some(destination) = self.destination.take() else { return Ok(()) };
        let mut sink = for_method(method, &self.parameters, self.names.clone(), destination)?;
        sink.start_document()?;
        for held in self.held.drain(..) {
            match held {
                PrologEvent::Whitespace(text) => sink.text(&text)?,
                PrologEvent::Comment(text) => sink.comment(&text)?,
                PrologEvent::Instruction(target, data) => {
                    sink.processing_instruction(&target, &data)?
                }
            }
        }
        self.chosen = Some(sink);
        Ok(())
    }

    /// Passes an event on. If it is the first that is no part of a prolog, it decides the method.
    #[inline(always)]
    fn pass(
        &mut self,
        element: Option<Name>,
        event: impl FnOnce(&mut (dyn Sink + 'a)) -> Result<()>,
    ) -> Result<()> {
        match &mut self.chosen {
            Some(sink) => event(&mut **sink),
            None => self.pass_first(element, event),
        }
    }

    #[cold]
    #[inline(never)]
    fn pass_first(
        &mut self,
        element: Option<Name>,
        event: impl FnOnce(&mut (dyn Sink + 'a)) -> Result<()>,
    ) -> Result<()> {
        self.choose(element)?;
        let failed = || Error::new("XYIO0001", "the result cannot be written after an error");
        event(self.chosen.as_deref_mut().ok_or_else(failed)?)
    }

    #[cold]
    fn leading_text(&mut self, text: &str) -> Result<()> {
        match chars::is_blank(text) {
            true => self.hold(PrologEvent::Whitespace(text.to_owned())),
            false => self.pass(None, move |sink| sink.text(text)),
        }
    }

    fn hold(&mut self, held: PrologEvent) -> Result<()> {
        self.held.push(held);
        Ok(())
    }
}

impl Sink for MethodDetector<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.pass(None, move |sink| sink.end_document())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.pass(Some(name), move |sink| sink.start_element(name))
    }

    fn start_tag(&mut self, name: Name, attributes: &[(Name, Text, Role)]) -> Result<()> {
        self.pass(Some(name), move |sink| sink.start_tag(name, attributes))
    }

    fn subtrees(&mut self, origin: &Node, nodes: Range<u32>) -> Result<()> {
        match &mut self.chosen {
            Some(sink) => sink.subtrees(origin, nodes),
            None => origin.send_range(nodes, self),
        }
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.pass(None, move |sink| sink.namespace(prefix, uri))
    }

    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        self.pass(None, move |sink| sink.attribute(name, value, role))
    }

    fn end_element(&mut self) -> Result<()> {
        self.pass(None, move |sink| sink.end_element())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match &mut self.chosen {
            Some(sink) => sink.text(text),
            None => self.leading_text(text),
        }
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        if self.chosen.is_none() && chars::is_blank(text) && self.parameters.follows_libxslt() {
            return self.text(text);
        }
        self.pass(None, move |sink| sink.unescaped_text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        match &mut self.chosen {
            Some(sink) => sink.comment(text),
            None => self.hold(PrologEvent::Comment(text.to_owned())),
        }
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        match &mut self.chosen {
            Some(sink) => sink.processing_instruction(target, data),
            None => self.hold(PrologEvent::Instruction(target.to_owned(), data.to_owned())),
        }
    }
}
