//! The instructions that make nodes (XSLT 3.0, 11).

use indexmap::IndexMap;
use xylon_bytecode::{CopyOptions, ElementOptions};
use xylon_xdm::{QName, Result, chars, namespace};

use super::checker::{Aliases, Checker};
use crate::ir::CopyMode;
use crate::xslt::load::{Child, Element, Package, Tag, Text, highest};
use crate::xslt::tree::{
    AttributeConstructor, DeepCopy, ElementConstructor, InstructionKind as Kind, NodeName,
    ShallowCopy, SimpleContent,
};

/// The namespace aliases of a package.
pub(super) fn aliases<'a>(package: &Package<'a>) -> Result<Aliases<'a>> {
    let binding = |element: &Element<'a>, attribute| match element.required(attribute)?.token() {
        "#default" => Ok(("", element.scope.namespace("").unwrap_or(""))),
        prefix => match element.scope.namespace(prefix).filter(|_| !prefix.is_empty()) {
            Some(uri) => Ok((prefix, uri)),
            None => {
                Err(element.error("XTSE0812", format!("\"{prefix}\" is not a declared prefix")))
            }
        },
    };
    let mut by_literal = IndexMap::<_, Vec<_>>::new();
    for declaration in package.all("namespace-alias") {
        binding(declaration.element, "result-prefix")?;
        let (_, literal) = binding(declaration.element, "stylesheet-prefix")?;
        by_literal.entry(literal).or_default().push(declaration);
    }
    let mut aliases = Vec::new();
    for (literal, declarations) in by_literal {
        let mut target: Option<(&str, &str)> = None;
        for element in highest(&declarations).iter().map(|declaration| declaration.element) {
            let own = binding(element, "result-prefix")?;
            if target.replace(own).is_some_and(|other| other.1 != own.1)
                && !element.scope.is_backwards()
            {
                let message = format!("the namespace \"{literal}\" has two aliases");
                return Err(element.error("XTSE0810", message));
            }
        }
        aliases.extend(target.map(|target| (literal, target)));
    }
    Ok(aliases)
}

fn withholds_namespaces(element: &Element) -> bool {
    element.flag("inherit-namespaces") == Some(false)
}

fn copy_mode<'a>(element: &Element<'a>) -> CopyMode<'a> {
    let options = CopyOptions {
        keeps_namespaces: element.flag("copy-namespaces") != Some(false),
        withholds_namespaces: withholds_namespaces(element),
    };
    CopyMode { options, base_uri: element.scope.base_uri.as_ref().unwrap_or(&"") }
}

/// The options of an element that gets no namespaces from the stylesheet.
fn element_options(element: &Element) -> ElementOptions {
    ElementOptions {
        namespaces: Vec::new(),
        withholds_namespaces: withholds_namespaces(element),
        base_uri: element.scope.base_uri.map(Into::into),
    }
}

impl<'a> Checker<'a, '_> {
    fn aliases(&self) -> &Aliases<'a> {
        &self.shared.aliases[self.visible.package.0]
    }

    /// The name in the result of a literal result element, or of one of its attributes.
    fn aliased(&self, element: &Element, tag: Tag) -> QName {
        let alias = self.aliases().iter().find(|(literal, _)| *literal == tag.uri);
        let (prefix, uri) = alias.map_or((tag.prefix, tag.uri), |&(_, target)| target);
        let keeps_prefix = element.result_namespaces.is_some() && !uri.is_empty();
        QName::new(if keeps_prefix { tag.prefix } else { prefix }, uri, tag.local)
    }

    /// The options of a literal result element, with its namespaces (XSLT 3.0, 11.1.3).
    fn literal_options(&self, element: &Element<'a>) -> &'a ElementOptions {
        let (scope, aliases) = (element.scope, self.aliases());
        if let Some(given) = element.result_namespaces {
            let namespaces = given.iter().filter_map(|&(prefix, uri)| {
                let alias = aliases.iter().find(|(literal, _)| *literal == uri);
                let uri = alias.map_or(uri, |(_, target)| target.1);
                (!uri.is_empty()).then(|| (prefix.into(), uri.into()))
            });
            let namespaces = namespaces.collect();
            return self.keep(ElementOptions { namespaces, ..element_options(element) });
        }
        let is_kept = |&&(_, uri): &&(&str, &str)| {
            let is_excluded = uri == namespace::XSL
                || scope.excluded_namespaces.contains(&uri)
                || scope.extension_namespaces.contains(&uri);
            !aliases.iter().any(|(literal, target)| *literal == uri && target.1 != uri)
                && (!is_excluded || aliases.iter().any(|(_, target)| target.1 == uri))
        };
        let mut known = self.shared.element_options.borrow_mut();
        known.entry((scope, withholds_namespaces(element))).or_insert_with(|| {
            let kept = scope.namespaces.iter().filter(is_kept);
            let namespaces = kept.map(|&(prefix, uri)| (prefix.into(), uri.into())).collect();
            self.keep(ElementOptions { namespaces, ..element_options(element) })
        })
    }

    pub fn literal_element(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let attribute_sets = self.attribute_sets(element)?;
        let own = element.attributes.iter().filter(|(tag, _)| tag.uri != namespace::XSL);
        let attributes = self.collect(own.map(|&(tag, text)| {
            let name = if tag.uri.is_empty() {
                QName::unqualified(tag.local)
            } else {
                self.aliased(element, tag)
            };
            Ok((self.keep(name), self.value_template(element, text)))
        }))?;
        Ok(Kind::Element(self.alloc(ElementConstructor {
            name: NodeName::Fixed(self.keep(self.aliased(element, element.tag))),
            options: self.literal_options(element),
            attribute_sets,
            attributes,
            content: self.content(element),
            validation: self.validation(element)?,
        })))
    }

    pub fn computed_element(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::Element(self.alloc(ElementConstructor {
            name: self.node_name(element, element.scope.namespace("").unwrap_or(""))?,
            options: self.keep(element_options(element)),
            attribute_sets: self.attribute_sets(element)?,
            attributes: &[],
            content: self.content(element),
            validation: self.validation(element)?,
        })))
    }

    pub fn attribute(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::Attribute(self.alloc(AttributeConstructor {
            name: self.node_name(element, "")?,
            value: self.simple_content(element),
            validation: self.validation(element)?,
        })))
    }

    /// The name that `name` and `namespace` give. A bad one is an error only if it is used.
    fn node_name(&self, element: &Element<'a>, default_namespace: &str) -> Result<NodeName<'a>> {
        let name = self.value_template(element, element.required("name")?);
        let namespace = self.template(element, "namespace");
        if let (Some(name), None) = (name.fixed(), namespace)
            && chars::split_qname(name).is_some_and(|parts| parts != ("", "xmlns"))
            && let Ok(name) = element.scope.qname(name, default_namespace)
        {
            return Ok(NodeName::Fixed(self.keep(name)));
        }
        Ok(NodeName::Computed { name, namespace })
    }

    pub fn simple_content(&self, element: &Element<'a>) -> SimpleContent<'a> {
        let (source, has_select) = (self.source(element), element.has("select"));
        let separator = self.template(element, "separator");
        let takes_first = element.scope.is_backwards()
            && element.kind() == "value-of"
            && has_select
            && separator.is_none();
        let is_spaced = has_select
            || !matches!(element.kind(), "value-of" | "attribute") && !self.dialect(element).xslt_1;
        let default = || self.fixed(if is_spaced { " " } else { "" }, element.span);
        SimpleContent { source, separator: separator.unwrap_or_else(default), takes_first }
    }

    /// A text node in `parent`, which may be a text value template.
    pub fn text(&self, parent: &Element<'a>, text: Text<'a>, is_unescaped: bool) -> Kind<'a> {
        let value = match parent.scope.expands_text {
            true => self.value_template(parent, text),
            false => self.fixed(text.value, text.span),
        };
        Kind::Text { value, is_unescaped }
    }

    pub fn text_instruction(&self, element: &Element<'a>) -> Kind<'a> {
        let text = match element.children {
            [Child::Text(text)] => *text,
            _ => Text { value: "", span: element.span },
        };
        self.text(element, text, element.is_set("disable-output-escaping"))
    }

    pub fn namespace(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        if !element.has("select") && element.children.is_empty() {
            return Err(element.error("XTSE0910", "expected select or content on xsl:namespace"));
        }
        let prefix = self.value_template(element, element.required("name")?);
        Ok(Kind::Namespace(prefix, self.alloc(self.simple_content(element))))
    }

    pub fn copy(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::Copy(self.alloc(ShallowCopy {
            select: self.optional(element, "select"),
            mode: copy_mode(element),
            attribute_sets: self.attribute_sets(element)?,
            content: self.content(element),
            validation: self.validation(element)?,
        })))
    }

    pub fn copy_of(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::CopyOf(self.alloc(DeepCopy {
            select: self.required(element, "select")?,
            mode: copy_mode(element),
            copies_accumulators: element.is_set("copy-accumulators"),
            validation: self.validation(element)?,
        })))
    }
}
