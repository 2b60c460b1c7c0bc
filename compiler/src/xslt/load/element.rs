//! The elements of a stylesheet after preprocessing.

use std::fmt;

use bumpalo::Bump;
use xylon_xdm::{Error, QName, Result, Span, chars, namespace};

use super::scope::Scope;
pub use crate::markup::Text;
use crate::xslt::names::is_reserved;

/// The XSLT elements that come before a sequence constructor, and are no part of it.
pub(super) const LEADING: [&str; 4] = ["param", "sort", "context-item", "on-completion"];

/// A name as it stands in the stylesheet.
#[derive(Clone, Copy)]
pub struct Tag<'a> {
    pub prefix: &'a str,
    pub uri: &'a str,
    pub local: &'a str,
}

impl fmt::Display for Tag<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let colon = if self.prefix.is_empty() { "" } else { ":" };
        write!(f, "{}{colon}{}", self.prefix, self.local)
    }
}

#[derive(Clone, Copy)]
pub enum Child<'a> {
    Element(&'a Element<'a>),
    Text(Text<'a>),
}

impl<'a> Child<'a> {
    pub fn element(&self) -> Option<&'a Element<'a>> {
        match self {
            Self::Element(element) => Some(element),
            Self::Text(_) => None,
        }
    }

    /// Whether this is the XSLT element of this local name.
    pub fn is(&self, kind: &str) -> bool {
        self.element().is_some_and(|element| element.kind() == kind)
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Element(element) => element.span,
            Self::Text(text) => text.span,
        }
    }

    /// The error for this child where `parent` does not allow it.
    pub fn misplaced_in(&self, parent: &Element, code: &str) -> Error {
        let found = self.element().map_or("text".to_owned(), |child| child.tag.to_string());
        let message = format!("found {found} where {} does not allow it", parent.tag);
        Error::new(code, message).at(self.span())
    }
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub tag: Tag<'a>,
    pub is_xslt: bool,
    pub attributes: &'a [(Tag<'a>, Text<'a>)],
    pub children: &'a [Child<'a>],
    pub scope: &'a Scope<'a>,
    /// The prefixes and URIs of a literal result element, if they do not follow from its scope.
    pub result_namespaces: Option<&'a [(&'a str, &'a str)]>,
    /// The name in the start tag.
    pub span: Span,
}

/// The value of an attribute of type decimal.
pub fn parse_decimal(text: &str) -> Option<f64> {
    let text = chars::trim(text);
    text.parse().ok().filter(|_| text.bytes().all(|b| b.is_ascii_digit() || b"+-.".contains(&b)))
}

impl<'a> Element<'a> {
    /// An XSLT element without children, which is not written but stands for something at `span`.
    pub fn implied(
        local: &'a str,
        attributes: &'a [(Tag<'a>, Text<'a>)],
        scope: &'a Scope<'a>,
        span: Span,
    ) -> Self {
        let tag = Tag { prefix: "xsl", uri: namespace::XSL, local };
        Self { tag, is_xslt: true, attributes, children: &[], scope, result_namespaces: None, span }
    }

    /// The local name of an XSLT element, and the empty string for any other.
    pub fn kind(&self) -> &'a str {
        if self.is_xslt { self.tag.local } else { "" }
    }

    pub fn attribute_in(&self, uri: &str, local: &str) -> Option<Text<'a>> {
        let found = self
            .attributes
            .iter()
            .find(|(tag, _)| chars::same(tag.local, local) && chars::same(tag.uri, uri));
        found.map(|(_, value)| *value)
    }

    /// An attribute in no namespace.
    pub fn get(&self, name: &str) -> Option<Text<'a>> {
        self.attribute_in("", name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// An attribute that is in the XSLT namespace unless the element is.
    pub fn standard(&self, name: &str) -> Option<Text<'a>> {
        self.attribute_in(if self.is_xslt { "" } else { namespace::XSL }, name)
    }

    pub fn required(&self, name: &str) -> Result<Text<'a>> {
        let missing = || format!("expected the attribute {name} on {}", self.tag);
        self.get(name).ok_or_else(|| self.error("XTSE0010", missing()))
    }

    pub fn token(&self, name: &str) -> Option<&'a str> {
        self.standard(name).map(|value| value.token())
    }

    /// A boolean attribute, which the grammar has checked.
    pub fn flag(&self, name: &str) -> Option<bool> {
        chars::parse_boolean_word(self.standard(name)?.value)
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.flag(name) == Some(true)
    }

    /// An attribute whose value is an EQName.
    pub fn qname(&self, name: &str) -> Result<Option<QName>> {
        let parse = |text: Text| self.scope.qname(text.value, "").map_err(|e| e.at(text.span));
        self.get(name).map(parse).transpose()
    }

    /// The `name` attribute of a reference.
    pub fn name(&self) -> Result<QName> {
        let text = self.required("name")?;
        self.scope.qname(text.value, "").map_err(|error| error.at(text.span))
    }

    pub fn binds_variable(&self) -> bool {
        matches!(self.kind(), "variable" | "param")
    }

    /// Whether both elements have a `name`, and that is the same.
    pub fn is_namesake(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|it| it.token("name").map(|name| name.rsplit([':', '}']).next()));
        own.is_some() && own == others && self.name().ok() == other.name().ok()
    }

    /// The `name` attribute of a declaration.
    pub fn declared_name(&self) -> Result<QName> {
        let name = self.name()?;
        let is_initial = self.kind() == "template" && name.is(namespace::XSL, "initial-template");
        if is_reserved(name.uri()) && !is_initial {
            return Err(self.error("XTSE0080", format!("the namespace of {name} is reserved")));
        }
        Ok(name)
    }

    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &'a Element<'a>> + Clone + use<'a> {
        self.children.iter().filter_map(Child::element)
    }

    /// The children that are XSLT elements of one local name.
    pub fn all(
        &self,
        kind: &'static str,
    ) -> impl DoubleEndedIterator<Item = &'a Element<'a>> + Clone + use<'a> {
        self.elements().filter(move |child| child.kind() == kind)
    }

    /// As much of the element as a static expression on it needs, in another program's arena.
    pub fn copied_into<'b>(&self, arena: &'b Bump) -> Element<'b> {
        let keep = |text: &str| &*arena.alloc_str(text);
        let tag =
            |tag: Tag| Tag { prefix: keep(tag.prefix), uri: keep(tag.uri), local: keep(tag.local) };
        let scope = Scope {
            namespaces: arena.alloc_slice_fill_iter(
                self.scope.namespaces.iter().map(|(prefix, uri)| (keep(prefix), keep(uri))),
            ),
            base_uri: self.scope.base_uri.map(keep),
            xpath_default_namespace: keep(self.scope.xpath_default_namespace),
            default_collation: self.scope.default_collation.map(keep),
            ..Scope::OUTERMOST
        };
        let attributes =
            self.attributes.iter().map(|(name, text)| (tag(*name), text.copied_into(arena)));
        Element {
            tag: tag(self.tag),
            is_xslt: self.is_xslt,
            attributes: arena.alloc_slice_fill_iter(attributes),
            children: &[],
            scope: arena.alloc(scope),
            result_namespaces: None,
            span: self.span,
        }
    }

    /// Calls `visit` for this element and every one in it.
    pub fn walk(&'a self, visit: &mut impl FnMut(&'a Element<'a>)) {
        visit(self);
        xylon_xdm::depth::nested(|| {
            for child in self.elements() {
                child.walk(visit);
            }
        });
    }

    /// Whether a word is in an attribute or a text node of this element itself.
    pub fn mentions(&self, word: &str) -> bool {
        self.attributes.iter().any(|(_, text)| text.value.contains(word))
            || self
                .children
                .iter()
                .any(|child| matches!(child, Child::Text(text) if text.value.contains(word)))
    }

    /// The sequence constructor: the children between those that have a part of their own.
    pub fn content(&self) -> &'a [Child<'a>] {
        let leading = self.children.iter().take_while(|c| LEADING.iter().any(|kind| c.is(kind)));
        let rest = &self.children[leading.count()..];
        &rest[..rest.iter().position(|child| child.is("catch")).unwrap_or(rest.len())]
    }

    /// Whether the sequence constructor has anything but `xsl:fallback`.
    pub fn has_content(&self) -> bool {
        self.content().iter().any(|child| !child.is("fallback"))
    }

    pub fn error(&self, code: &str, message: impl Into<String>) -> Error {
        Error::new(code, message).at(self.span)
    }
}
