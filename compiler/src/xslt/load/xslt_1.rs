//! Reading a module as libxslt does, whatever version before 3.0 it states.
//!
//! The elements are rewritten into those of a valid stylesheet of version 1.0, so that the phases
//! after this one need not know what was tolerated. What libxslt ignores is left out with a
//! warning. What it fails on only at run time becomes an `xsl:assert` that fails. What it refuses
//! to compile stays, for the grammar to report.

use bumpalo::Bump;
use smallvec::SmallVec;
use xylon_xdm::{Error, Node, chars, namespace};

use super::element::{Child, Element, Tag, Text, parse_decimal};
use super::grammar_1::{
    LITERAL_ATTRIBUTES, attributes_of, has_element, is_understood, is_without_effect,
};
use super::scope::Scope;
use crate::source::Sources;
use crate::xslt::vendor;

/// The version that the outermost element of a module states, if it states a number.
pub(super) fn stated_version(root: &Node) -> Option<f64> {
    let own_namespace = if root.namespace_uri() == namespace::XSL { "" } else { namespace::XSL };
    parse_decimal(root.attribute(own_namespace, "version")?)
}

/// Rewrites the elements of one module.
#[derive(Clone, Copy)]
pub(super) struct Rewriter<'a, 's> {
    pub arena: &'a Bump,
    pub sources: &'s Sources<'s>,
}

impl<'a> Rewriter<'a, '_> {
    /// Says that something has been left out, and why.
    pub fn ignore(&self, fault: Error) {
        self.sources.tolerate(fault, "it is ignored");
    }

    /// A start tag with only the attributes that libxslt reads. That of a module says version 1.0.
    pub fn start_tag(&self, element: Element<'a>, is_outermost: bool) -> Element<'a> {
        let is_in_xslt = element.tag.uri == namespace::XSL;
        let (own_namespace, known) = match attributes_of(element.kind()) {
            Some(known) if is_in_xslt => ("", known),
            _ => (namespace::XSL, &LITERAL_ATTRIBUTES[..]),
        };
        if is_in_xslt && !own_namespace.is_empty() && element.kind() != "document" {
            return Element { attributes: &[], ..element };
        }
        let is_kept = |(tag, text): &&(Tag, Text)| {
            let (is_own, name) = (chars::same(tag.uri, own_namespace), tag.local);
            if !is_own && tag.uri != namespace::XSL {
                return true;
            } else if is_without_effect(&element, name)
                || name == "version" && (is_outermost || !is_in_xslt)
            {
                return false;
            }
            let fault = if !is_own || !known.contains(&name) {
                let message = format!("XSLT 1.0 has no attribute {tag} on {}", element.tag);
                text.error("XTSE0090", message)
            } else if !is_understood(&element, name, text) {
                text.error("XTSE0020", format!("{tag} cannot be \"{}\"", text.value))
            } else {
                return true;
            };
            self.ignore(fault);
            false
        };
        let mut attributes: SmallVec<[_; 4]> =
            element.attributes.iter().filter(is_kept).copied().collect();
        let is_module = is_in_xslt || element.standard("version").is_some();
        if is_outermost && is_module {
            let tag = Tag { prefix: "", uri: own_namespace, local: "version" };
            attributes.push((tag, Text { value: "1.0", span: element.span }));
        } else if attributes.len() == element.attributes.len() {
            return element;
        }
        Element { attributes: self.arena.alloc_slice_copy(&attributes), ..element }
    }

    /// Whether an element is one of a later version, of which only the `xsl:fallback`s are read.
    pub fn is_unknown(&self, element: &Element) -> bool {
        element.tag.uri == namespace::XSL
            && !has_element(element.kind())
            && element.kind() != "document"
    }

    /// What stands for an element whose children have been rewritten.
    pub fn element(&self, element: Element<'a>) -> Element<'a> {
        if self.is_unknown(&element) {
            return self.fallback(element);
        } else if let Some(document) = self.result_document(&element) {
            return document;
        }
        let children = match element.kind() {
            "apply-imports" | "copy-of" | "number" => self.only(&element, |_| false),
            "value-of" | "with-param" if element.has("select") => self.only(&element, |_| false),
            "attribute-set" => self.only(&element, |child| child.is("attribute")),
            "apply-templates" | "call-template" => self.arguments(&element),
            "choose" if !element.children.first().is_some_and(|first| first.is("when")) => {
                return self.failure(&element, "expected xsl:when at the start of xsl:choose");
            }
            "choose" => self.branches(&element),
            "processing-instruction" if !element.has("name") => {
                return self.failure(&element, "expected a name on xsl:processing-instruction");
            }
            _ => self.constructor(&element),
        };
        Element { children, ..element }
    }

    /// What stands for a top-level element, unless it has no effect. `variables` has the names
    /// that have been bound at its import precedence.
    pub fn declaration(
        &self,
        element: &'a Element<'a>,
        variables: &mut foldhash::HashSet<xylon_xdm::QName>,
    ) -> Option<&'a Element<'a>> {
        let is_bound_again =
            element.binds_variable() && element.name().is_ok_and(|it| !variables.insert(it));
        let is_undeclared = |name| {
            let prefix = element.token(name);
            prefix.is_none_or(|it| it != "#default" && element.scope.namespace(it).is_none())
        };
        match element.kind() {
            "strip-space" | "preserve-space" | "attribute-set" => {
                let name = if element.kind() == "attribute-set" { "name" } else { "elements" };
                element.required(name).map_err(|fault| self.ignore(fault)).ok()?;
            }
            // libxslt evaluates the pattern of a key as a path from every node.
            "key"
                if let Some(written) = element.get("match")
                    && let Some(rest) = written.token().strip_prefix("./") =>
            {
                let pattern = Text { value: rest.strip_prefix('/').unwrap_or(rest), ..written };
                return Some(self.with_pattern(element, pattern));
            }
            "namespace-alias"
                if is_undeclared("stylesheet-prefix") || is_undeclared("result-prefix") =>
            {
                self.ignore(
                    element.error("XTSE0812", "expected two declared prefixes for the alias"),
                );
                return None;
            }
            "param" if is_bound_again => {
                let message = format!("found a second ${}", element.token("name")?);
                self.ignore(element.error("XTSE0630", message));
                return None;
            }
            "template" => return self.template(element),
            _ => {}
        }
        Some(element)
    }

    /// A template, which is no rule if its mode is not a name. Its pattern may end in a bar.
    fn template(&self, element: &'a Element<'a>) -> Option<&'a Element<'a>> {
        if let Some(mode) =
            element.get("mode").filter(|it| chars::split_qname(it.token()).is_none())
        {
            let message = format!("expected the name of a mode, found \"{}\"", mode.value);
            self.sources.tolerate(mode.error("XTSE0550", message), "the rule is ignored");
            let name = element.get("name")?;
            return Some(self.arena.alloc(self.with_attributes(
                element,
                &[("name", name)],
                |_| false,
            )));
        }
        let trimmed = element.get("match").and_then(|text| {
            Some(Text { value: text.value.trim_end().strip_suffix('|')?, ..text })
        });
        Some(trimmed.map_or(element, |pattern| self.with_pattern(element, pattern)))
    }

    fn with_pattern(&self, element: &Element<'a>, pattern: Text<'a>) -> &'a Element<'a> {
        self.arena
            .alloc(self.with_attributes(element, &[("match", pattern)], |name| name != "match"))
    }

    /// The declaration of a parameter that the caller gives and the stylesheet does not declare.
    pub fn implied_parameter(&self, root: &Element<'a>, name: &str) -> &'a Element<'a> {
        let failure = self.assertion(root, &format!("no value has been given for ${name}"));
        let name = Text { value: self.arena.alloc_str(name), span: root.span };
        let parameter =
            self.instruction(root, "param", &[Child::Element(self.arena.alloc(failure))]);
        self.arena.alloc(self.with_attributes(&parameter, &[("name", name)], |_| false))
    }

    /// The children that `is_kept` accepts.
    fn only(
        &self,
        parent: &Element<'a>,
        mut is_kept: impl FnMut(&Child<'a>) -> bool,
    ) -> &'a [Child<'a>] {
        let mut kept = SmallVec::<[Child; 8]>::new();
        for child in parent.children {
            if is_kept(child) {
                kept.push(*child);
            } else if !matches!(child, Child::Text(text) if chars::is_blank(text.value)) {
                self.ignore(child.misplaced_in(parent, "XTSE0010"));
            }
        }
        match kept.len() == parent.children.len() {
            true => parent.children,
            false => self.arena.alloc_slice_copy(&kept),
        }
    }

    /// The arguments and sort keys of an invocation. Of two arguments of one name the last counts.
    fn arguments(&self, invocation: &Element<'a>) -> &'a [Child<'a>] {
        let (applies, mut has_ended) = (invocation.kind() == "apply-templates", false);
        self.only(invocation, |child| {
            let Some(element) = child.element() else { return false };
            let is_last = || {
                let mut namesakes =
                    invocation.all("with-param").filter(|it| it.is_namesake(element));
                namesakes.next_back().is_none_or(|last| std::ptr::eq(last, element))
            };
            match element.kind() {
                "with-param" => !has_ended && is_last(),
                "sort" if applies => !has_ended,
                _ => {
                    has_ended = applies;
                    false
                }
            }
        })
    }

    /// The branches of an `xsl:choose`, up to the first child that is no `xsl:when`.
    fn branches(&self, choose: &Element<'a>) -> &'a [Child<'a>] {
        let mut has_ended = false;
        self.only(choose, |child| {
            let is_kept = !has_ended && (child.is("when") || child.is("otherwise"));
            has_ended |= !child.is("when");
            is_kept
        })
    }

    /// A sequence constructor, with the parameters or sort keys that may come before it.
    fn constructor(&self, parent: &Element<'a>) -> &'a [Child<'a>] {
        if !parent.children.iter().any(|child| child.is("param") || child.is("sort")) {
            return parent.children;
        }
        // Text does not end the parameters, and is lost if one follows it.
        let may_lead = |child: &&Child| child.element().is_none() || child.is("param");
        let head = &parent.children[..parent.children.iter().take_while(may_lead).count()];
        let last = head.iter().rposition(|child| child.is("param"));
        let takes_parameters = matches!(parent.kind(), "template" | "function");
        let leading = last.filter(|_| takes_parameters).map_or(0, |last| last + 1);
        let mut positions = 0..;
        let children = self.only(parent, |child| match positions.next() {
            Some(at) if at < leading => child.element().is_some_and(|parameter| {
                !head[..at].iter().filter_map(Child::element).any(|it| it.is_namesake(parameter))
            }),
            _ => !child.is("param"),
        });
        if parent.kind() != "for-each" {
            return children;
        }
        let keys = children.iter().take_while(|child| child.is("sort")).count();
        self.arena.alloc_slice_fill_iter(children.iter().enumerate().map(|(at, child)| {
            match child.element().filter(|_| at >= keys && child.is("sort")) {
                Some(key) => Child::Element(
                    self.arena.alloc(self.failure(key, "xsl:sort must come first in xsl:for-each")),
                ),
                None => *child,
            }
        }))
    }

    /// The content of the `xsl:fallback`s of an instruction that XSLT 1.0 does not have.
    fn fallback(&self, element: Element<'a>) -> Element<'a> {
        if element.children.is_empty() {
            self.ignore(unknown(&element, "instruction"));
        }
        let content = element.all("fallback").flat_map(|fallback| fallback.children);
        self.instruction(&element, "sequence", &Vec::from_iter(content.copied()))
    }

    /// The `exsl:document` that stands for an instruction that writes a file.
    fn result_document(&self, element: &Element<'a>) -> Option<Element<'a>> {
        let Tag { uri, local, .. } = element.tag;
        let is_extension = || element.scope.extension_namespaces.contains(&uri);
        let writes = element.kind() == "document"
            || !element.is_xslt && vendor::FILE_WRITERS.contains(&(uri, local)) && is_extension();
        if !writes || element.token("append") == Some("yes") {
            return None;
        }
        let computed = element.get("select").map(|select| {
            let span =
                xylon_xdm::Span { start: select.span.start.saturating_sub(1), ..select.span };
            Text { value: self.arena.alloc_str(&format!("{{{}}}", select.value)), span }
        });
        let href = computed.or(element.get("file")).or(element.get("href"))?;
        // libxslt takes the list of `xsl:output` in place of the instruction's own.
        let is_kept =
            |name: &str| !["select", "file", "href", "cdata-section-elements"].contains(&name);
        let extension_namespaces = &[vendor::EXSLT_COMMON];
        Some(Element {
            tag: Tag { uri: vendor::EXSLT_COMMON, local: "document", ..element.tag },
            is_xslt: false,
            scope: self.arena.alloc(Scope { extension_namespaces, ..*element.scope }),
            ..self.with_attributes(element, &[("href", href)], is_kept)
        })
    }

    /// An instruction in place of one that is at fault, which stops the run if it is reached.
    fn failure(&self, element: &Element<'a>, message: &str) -> Element<'a> {
        self.sources.defer(element.error("XTSE0010", message));
        self.assertion(element, message)
    }

    /// An `xsl:assert` that fails, at the place of an element.
    fn assertion(&self, element: &Element<'a>, message: &str) -> Element<'a> {
        let text = |value| Text { value, span: element.span };
        let content = Child::Text(text(self.arena.alloc_str(message)));
        let assertion = self.instruction(element, "assert", &[content]);
        self.with_attributes(&assertion, &[("test", text("false()"))], |_| false)
    }

    /// An XSLT element without attributes, at the place of another.
    fn instruction(
        &self,
        place: &Element<'a>,
        local: &'static str,
        children: &[Child<'a>],
    ) -> Element<'a> {
        Element {
            tag: Tag { prefix: "xsl", uri: namespace::XSL, local },
            is_xslt: true,
            attributes: &[],
            children: self.arena.alloc_slice_copy(children),
            ..*place
        }
    }

    /// An element with some new attributes, and those of its own whose names `is_kept` accepts.
    fn with_attributes(
        &self,
        element: &Element<'a>,
        added: &[(&'static str, Text<'a>)],
        is_kept: impl Fn(&str) -> bool,
    ) -> Element<'a> {
        let kept = element.attributes.iter().copied().filter(|(tag, _)| is_kept(tag.local));
        let added = added.iter().map(|&(local, text)| (Tag { prefix: "", uri: "", local }, text));
        let attributes = self.arena.alloc_slice_copy(&Vec::from_iter(kept.chain(added)));
        Element { attributes, ..*element }
    }
}

/// The fault of an XSLT element that is no declaration, or no instruction, of version 1.0.
pub(super) fn unknown(element: &Element, category: &str) -> Error {
    let error = element.error("XTSE0010", format!("XSLT 1.0 has no {category} {}", element.tag));
    error.with_hint("in the libxslt dialect, only a module that says version=\"3.0\" is XSLT 3.0")
}
