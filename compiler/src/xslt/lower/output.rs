//! `xsl:result-document`, `xsl:message`, `xsl:assert` and `saxon:serialize`.
//!
//! Serialization parameters reach the runtime as a sequence of settings, of which later ones win.
//! Each is an [`OutputSpec`], or an array of one parameter's name and its computed value.

use xylon_bytecode::ErrorField;
use xylon_runtime::xslt::{self, OutputSpec};
use xylon_runtime::{StaticOperand, functions};
use xylon_xdm::{QName, namespace};
use xylon_xml::{NEXT_IN_CHAIN, ParameterDocument};

use super::context::{Context, Part, Setting};
use crate::ir::{Builder, Catching, Expr, Op, StaticType};
use crate::xpath::{Scope, StaticContext};
use crate::xslt::names::unnamed;
use crate::xslt::tree::{Message, ResultDocument, Site};

fn definition<'a>(b: Builder<'a>, definition: &ParameterDocument) -> Expr<'a> {
    let ParameterDocument { values, character_map } = definition.clone();
    b.operand(StaticOperand::Output(OutputSpec { values, character_map }))
}

fn computed<'a>(b: Builder<'a>, name: &str, value: Expr<'a>) -> Expr<'a> {
    b.make(Op::Array, &[b.string(name), value])
}

impl<'a> Context<'a, '_> {
    /// The output definition that a string names.
    fn named_definition(&self, scope: &Scope<'a, '_>, b: Builder<'a>, name: Expr<'a>) -> Expr<'a> {
        let declared = self.package().into_iter().flat_map(|package| &package.outputs);
        self.by_name(scope, b, name, ("output definition", "XTDE1460", None), declared, |it| {
            definition(b, it)
        })
    }

    /// `saxon:serialize`, whose format is the name of an output definition or an `xsl:output` element.
    pub fn serialize(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        content: Expr<'a>,
        format: Expr<'a>,
    ) -> Expr<'a> {
        let settings = b.bind(format, |format| {
            let written = scope.call_written(b, xylon_stdlib::OUTPUT_SETTINGS, &[b.read(format)]);
            let named = self.named_definition(scope, b, b.make(Op::StringValue, &[b.read(format)]));
            b.bind(written, |written| {
                let is_element = b.make(Op::Exists, &[b.read(written)]);
                b.make(Op::If, &[is_element, b.make(Op::Member(0), &[b.read(written)]), named])
            })
        });
        scope.call(b, &xslt::SERIALIZE, &[content, settings])
    }

    fn settings(&self, site: Site<'a>, document: &ResultDocument<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let base = match document.format {
            Some(name) => self.in_scope(site.context, |scope| {
                self.named_definition(scope, b, self.effective(name))
            }),
            None => self.package().map_or(b.empty(), |package| {
                let mut inherited = package.outputs[&unnamed()].clone();
                if document.is_isolated {
                    inherited.values.retain(|(name, _)| name == "cdata-section-elements");
                    inherited.values.push(("html-version".into(), "4.0".into()));
                }
                definition(b, &inherited)
            }),
        };
        let mut own =
            OutputSpec { values: Vec::new(), character_map: document.character_map.to_vec() };
        let mut others = Vec::new();
        for &(name, value) in document.parameters {
            match value.fixed() {
                _ if name == NEXT_IN_CHAIN => {
                    let uri = self.call(site, &functions::RESOLVE_URI, &[self.effective(value)]);
                    let is_given = b.make(Op::Boolean, &[self.effective(value)]);
                    others.push(computed(b, name, b.make(Op::If, &[is_given, uri, b.string("")])));
                }
                Some(value) => own.values.push((name.to_owned(), value.to_owned())),
                None => others.push(computed(b, name, self.effective(value))),
            }
        }
        if let Some(reference) = document.parameter_document {
            let uri = self.call(site, &functions::RESOLVE_URI, &[self.effective(reference)]);
            others.push(computed(b, "parameter-document", uri));
        }
        b.make(
            Op::Sequence,
            &[&[base, b.operand(StaticOperand::Output(own))], &others[..]].concat(),
        )
    }

    pub fn result_document(&self, site: Site<'a>, document: &ResultDocument<'a>) -> Expr<'a> {
        let (b, settings) = (self.at(site.span), self.settings(site, document));
        let href = document.href.map_or(b.string(""), |href| self.effective(href));
        // The names in lists of elements are in the default namespace.
        let default_element_namespace = site.context.default_xml_namespace();
        let context = StaticContext { default_element_namespace, ..*site.context };
        let write = |uri, settings| {
            let mut content =
                self.with_part(Part::OutputUri, Setting::In(uri)).content(document.content);
            if document.validation.validates() {
                let separated = self.call(site, &xslt::SEPARATED, &[content, b.read(settings)]);
                content =
                    self.validated(site, self.temporary_tree(site, separated), document.validation);
            }
            let destination = self.in_scope(&context, |scope| {
                scope.call(b, &xslt::OPEN_RESULT, &[b.read(uri), b.read(settings)])
            });
            self.call(
                site,
                &xslt::CLOSE_RESULT,
                &[b.read(uri), b.make(Op::Aside, &[destination, content])],
            )
        };
        let uri = self.call(site, &xslt::OUTPUT_URI, &[href]);
        let written = b.bind(uri, |uri| b.bind(settings, |settings| write(uri, settings)));
        if document.is_allowed_anywhere {
            return written;
        }
        let refusal = b.raise(
            "XTDE1480",
            "xsl:result-document cannot be used while a value is being computed",
        );
        b.make(Op::If, &[self.is_final(b), written, refusal])
    }

    pub fn message(&self, site: Site<'a>, message: &Message<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        if message.test.is_some() && self.linkage.compilation.options.dialect.skips_assertions {
            return b.empty();
        }
        let attempt = |value, otherwise| {
            b.make(Op::Try(b.unit.variable(StaticType::ANY), Catching::Local), &[value, otherwise])
        };
        let selected = message.select.map_or(b.empty(), |select| self.xpath(select));
        let content = b.make(Op::Sequence, &[selected, self.content(message.content)]);
        let default = if message.test.is_some() { "XTMM9001" } else { "XTMM9000" };
        let default = b.qname(QName::new("err", namespace::ERR, default));
        let code = message.error_code.map_or(default, |name| {
            let operands = [self.effective(name), b.string("XTDE0030"), b.boolean(false)];
            attempt(self.call(site, &xslt::NAME, &operands), default)
        });
        let error = b.unit.variable(StaticType::ANY);
        let cause = b.make(Op::ErrorField(ErrorField::Description), &[b.read(error)]);
        let excuse =
            b.make(Op::Sequence, &[b.string("an error arose in making this message:"), cause]);
        let content = match self.dialect(site).defers_faults {
            true => content,
            false => b.make(Op::Try(error, Catching::Local), &[content, excuse]),
        };
        let sent =
            self.call(site, &xslt::MESSAGE, &[content, self.flag(site, message.terminates), code]);
        let Some(test) = message.test else { return sent };
        let holds = attempt(b.make(Op::Boolean, &[self.xpath(test)]), b.boolean(false));
        b.make(Op::If, &[holds, b.empty(), sent])
    }
}
