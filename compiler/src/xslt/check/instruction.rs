//! Sequence constructors. This file sends each instruction to the check for it.

use smallvec::SmallVec;
use xylon_xdm::{Error, QName, Result, depth, namespace};

use super::checker::Checker;
use crate::xslt::load::{Child, Element, check_grammar};
use crate::xslt::tree::{
    Constructor, Extension, Instruction, InstructionKind as Kind, Parameter, Site, Source,
};
use crate::xslt::vendor::{EXSLT_COMMON, EXSLT_FUNCTIONS};

/// In a tail position of an `xsl:iterate` (XSLT 3.0, 7.2), the parameters of that instruction.
pub(super) type Tail<'a> = Option<&'a [Parameter<'a>]>;

impl<'a> Checker<'a, '_> {
    /// The sequence constructor in an element.
    pub fn content(&self, parent: &Element<'a>) -> Constructor<'a> {
        self.content_before(parent, None)
    }

    /// The `select` attribute of an element, or else its content.
    pub fn source(&self, element: &Element<'a>) -> Source<'a> {
        self.source_before(element, None)
    }

    /// The `select` attribute of an element, or else its content, which may be in a tail position.
    pub fn source_before(&self, element: &Element<'a>, tail: Tail<'a>) -> Source<'a> {
        match self.optional(element, "select") {
            Some(select) => Source::Select(select),
            None => Source::Content(self.content_before(element, tail)),
        }
    }

    /// The sequence constructor in an element, which may be in a tail position.
    pub fn content_before(&self, parent: &Element<'a>, tail: Tail<'a>) -> Constructor<'a> {
        let children = parent.content().iter().filter(|child| !child.is("fallback"));
        let is_conditional = children.clone().any(|it| it.is("on-empty") || it.is("on-non-empty"));
        let (mut checker, mut instructions) = (*self, SmallVec::<[Instruction; 4]>::new());
        let mut children = children.peekable();
        while let Some(child) = children.next() {
            if self.reported(self.shared.compilation.tick()).is_none() {
                break;
            }
            let is_last = children.peek().is_none();
            let (site, kind) = match *child {
                Child::Text(text) => {
                    let site = Site { span: text.span, ..self.site(parent) };
                    (site, Some(checker.text(parent, text, false)))
                }
                Child::Element(element) if child.is("variable") => {
                    let binding = depth::nested(|| checker.local_variable(element));
                    (self.site(element), binding.map(|binding| Kind::Variable(self.alloc(binding))))
                }
                Child::Element(_) if child.is("on-empty") && !is_last => {
                    let error = parent.error("XTSE0010", "xsl:on-empty must come last");
                    (self.site(parent), self.reported(Err(error)))
                }
                Child::Element(element) => {
                    let tail = tail.filter(|_| is_last && !is_conditional);
                    let kind = depth::nested(|| checker.instruction(element, tail));
                    (
                        self.site(element),
                        self.reported(kind.or_else(|it| self.deferred(element, it))),
                    )
                }
            };
            instructions.extend(kind.map(|kind| Instruction { site, kind }));
        }
        Constructor { site: self.site(parent), instructions: self.slice(&instructions) }
    }

    /// An instruction that fails when it is reached, if the dialect leaves its fault until then.
    fn deferred(&self, element: &Element<'a>, fault: Error) -> Result<Kind<'a>> {
        let code = ["XTSE0020", "XTSE0650", "XTSE1570"].into_iter().find(|code| fault.is(code));
        let Some(code) = code.filter(|_| self.dialect(element).defers_faults) else {
            return Err(fault);
        };
        let message = self.keep(fault.message.clone());
        self.shared.sources.defer(fault);
        Ok(Kind::Fault(code, message))
    }

    fn instruction(&self, element: &'a Element<'a>, tail: Tail<'a>) -> Result<Kind<'a>> {
        Ok(match element.kind() {
            "" if !element.scope.extension_namespaces.contains(&element.tag.uri) => {
                self.literal_element(element)?
            }
            "analyze-string" => self.analyze_string(element)?,
            "apply-imports" => Kind::ApplyImports(self.arguments(element)?),
            "apply-templates" => self.apply_templates(element)?,
            "assert" | "message" => self.message(element)?,
            "attribute" => self.attribute(element)?,
            "break" | "next-iteration" => self.leave_iteration(element, tail)?,
            "call-template" => self.call_template(element)?,
            "choose" | "if" => self.choose(element, tail)?,
            "comment" => Kind::Comment(self.alloc(self.simple_content(element))),
            "copy" => self.copy(element)?,
            "copy-of" => self.copy_of(element)?,
            "document" => Kind::Document(self.content(element), self.validation(element)?),
            "element" => self.computed_element(element)?,
            "evaluate" => self.evaluate(element)?,
            "for-each" => self.for_each(element)?,
            "for-each-group" => self.for_each_group(element)?,
            "fork" => self.fork(element)?,
            "iterate" => self.iterate(element)?,
            "map" => Kind::Map(self.content(element)),
            "map-entry" => {
                Kind::MapEntry(self.required(element, "key")?, self.alloc(self.source(element)))
            }
            "merge" => self.merge(element)?,
            "namespace" => self.namespace(element)?,
            "next-match" => Kind::NextMatch(self.arguments(element)?),
            "number" => self.number(element)?,
            "on-empty" => Kind::OnEmpty(self.source(element)),
            "on-non-empty" => Kind::OnNonEmpty(self.source(element)),
            "perform-sort" => {
                Kind::PerformSort(self.source(element), self.sort_keys(element, "sort")?)
            }
            "processing-instruction" => {
                let name = self.value_template(element, element.required("name")?);
                Kind::ProcessingInstruction(name, self.alloc(self.simple_content(element)))
            }
            "result-document" => self.result_document(element)?,
            "sequence" => Kind::Sequence(self.source(element)),
            "source-document" => self.source_document(element)?,
            "text" => self.text_instruction(element),
            "try" => self.try_catch(element, tail)?,
            "value-of" => Kind::ValueOf {
                content: self.alloc(self.simple_content(element)),
                is_unescaped: element.is_set("disable-output-escaping"),
            },
            "where-populated" => Kind::WherePopulated(self.content(element)),
            _ => self.extension_instruction(element)?,
        })
    }

    fn extension_instruction(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let (uri, local) = (element.tag.uri, element.tag.local);
        let mut callers = self.shared.compilation.extensions.instructions.iter();
        Ok(match (uri, local) {
            (EXSLT_COMMON, "document") => self.result_document(element)?,
            (EXSLT_FUNCTIONS, "result") => {
                let name = self.keep(QName::unqualified("result"));
                Kind::FunctionResult(self.alloc(self.binding(
                    element,
                    name,
                    self.declared_type(element)?,
                )))
            }
            _ if let Some(name) = callers.find(|name| name.is(uri, local)) => {
                for child in element.elements() {
                    check_grammar(child)?;
                }
                let own = element.attributes.iter().filter(|(tag, _)| tag.uri != namespace::XSL);
                let attributes = self.collect(own.map(|&(tag, text)| {
                    let name = self.keep(QName::new(tag.prefix, tag.uri, tag.local));
                    Ok((name, self.value_template(element, text)))
                }))?;
                let (name, content) = (self.keep(name.clone()), self.content(element));
                Kind::Extension(self.alloc(Extension { name, attributes, content }))
            }
            _ => {
                let fallbacks = element.all("fallback").map(|fallback| Ok(self.content(fallback)));
                Kind::Unknown(self.keep(element.tag.to_string()).as_str(), self.collect(fallbacks)?)
            }
        })
    }
}
