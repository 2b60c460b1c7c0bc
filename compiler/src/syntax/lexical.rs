//! Reads the values of tokens: names, literals and the text of direct constructors.

use bumpalo::collections::String as ArenaString;
use xylon_xdm::{Error, Result, chars, error};
use xylon_xml::Version;

use super::ast::{ExprKind, Name, NameTest, Qualifier};
use super::builder::Builder;
use super::parse_tree::Node;

/// Where literal text stands, which decides what is special in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TextContext {
    /// A string literal between these quotes.
    Literal(char),
    /// The value of a direct attribute between these quotes.
    Attribute(char),
    /// The content of a direct element.
    Element,
    /// The URI of an expanded name.
    BracedUri,
    /// A comment, processing instruction or string constructor, where only line ends change.
    Verbatim,
}

impl<'a> Builder<'a> {
    /// A.1.2, xml-version: a query holds only characters that XML allows.
    pub(super) fn check_characters(&self) -> Result<()> {
        match self.text.char_indices().find(|&(_, c)| !self.xml_version.allows(c)) {
            Some((at, c)) => {
                let code = u32::from(c);
                Err(error!(XPST0003, "expected a character that XML allows, found U+{code:04X}")
                    .with_class(xylon_xdm::ErrorClass::Static)
                    .at(self.span(at, at + c.len_utf8())))
            }
            None => Ok(()),
        }
    }

    /// Any kind of name. A wildcard's star comes back as the prefix or the local part.
    pub(super) fn name(&self, node: Node) -> Result<Name<'a>> {
        let text = self.text_of(node);
        let separator = text.bytes().position(|byte| matches!(byte, b':' | b'{'));
        let (qualifier, local) = match separator {
            None => (Qualifier::None, text),
            Some(at) if text.as_bytes()[at] == b':' => {
                self.check_name(&text[..at], node)?;
                (Qualifier::Prefix(&text[..at]), &text[at + 1..])
            }
            Some(at) => {
                let (uri, local) = text[at + 1..].split_once('}').unwrap_or_default();
                let uri = self.decode(uri, TextContext::BracedUri, node)?;
                (Qualifier::Uri(self.collapse_space(uri)), local)
            }
        };
        self.check_name(local, node)?;
        Ok(Name { qualifier, local, span: self.span(node.start(), node.end()) })
    }

    fn check_name(&self, part: &str, node: Node) -> Result<()> {
        if part.is_ascii() || chars::is_ncname(part) {
            return Ok(());
        }
        Err(self.syntax_error(node, format!("expected a name, found `{part}`")))
    }

    pub(super) fn name_test(&self, node: Node) -> Result<NameTest<'a>> {
        let name = self.name(node)?;
        Ok(match (name.qualifier, name.local) {
            (Qualifier::None, "*") => NameTest::Any,
            (_, "*") => NameTest::Namespace(name),
            (Qualifier::Prefix("*"), local) => NameTest::Local(local),
            _ => NameTest::Name(name),
        })
    }

    /// The name of a function that is called, referred to or declared (A.3).
    pub(super) fn function_name(&self, node: Node) -> Result<Name<'a>> {
        let NameTest::Name(name) = self.name_test(node)? else {
            return Err(self.syntax_error(node, "expected a function's name, found a wildcard"));
        };
        #[rustfmt::skip]
        let reserved = name.qualifier == Qualifier::None && matches!(name.local,
            "array" | "attribute" | "comment" | "document-node" | "element" | "empty-sequence"
            | "function" | "if" | "item" | "map" | "namespace-node" | "node" | "schema-attribute"
            | "processing-instruction" | "schema-element" | "switch" | "text" | "typeswitch");
        if reserved {
            let message = format!("expected a function's name, found the reserved word `{name}`");
            return Err(self.syntax_error(node, message));
        }
        Ok(name)
    }

    pub(super) fn number(&self, node: Node) -> ExprKind<'a> {
        let text = self.text_of(node);
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            ExprKind::Integer(text)
        } else if text.contains(['e', 'E']) {
            ExprKind::Double(text)
        } else {
            ExprKind::Decimal(text)
        }
    }

    pub(super) fn string(&self, node: Node) -> Result<&'a str> {
        let text = self.text_of(node);
        let quote = char::from(text.as_bytes()[0]);
        self.decode(&text[1..text.len() - 1], TextContext::Literal(quote), node)
    }

    /// A `URILiteral`, whose whitespace is collapsed as that of `xs:anyURI` is.
    pub(super) fn uri(&self, node: Node) -> Result<&'a str> {
        Ok(self.collapse_space(self.string(node)?))
    }

    pub(super) fn collapse_space(&self, text: &'a str) -> &'a str {
        if text.contains(chars::is_space) {
            self.arena.alloc_str(&chars::tokens(text).collect::<Vec<_>>().join(" "))
        } else {
            text
        }
    }

    /// The value of the literal text `raw`, which is part of `node`.
    pub(super) fn decode(&self, raw: &'a str, context: TextContext, node: Node) -> Result<&'a str> {
        use TextContext::{Attribute, Element, Literal, Verbatim};
        let is_special = |byte: u8| match byte {
            b'\r' => self.xquery,
            b'&' => self.xquery && context != Verbatim,
            b'\n' | b'\t' => matches!(context, Attribute(_)),
            b'{' | b'}' | b'<' => matches!(context, Attribute(_) | Element),
            b'"' | b'\'' => matches!(context, Literal(q) | Attribute(q) if q == char::from(byte)),
            _ => false,
        };
        if !raw.bytes().any(is_special) {
            return Ok(raw);
        }
        let mut value = ArenaString::with_capacity_in(raw.len(), self.arena);
        let mut rest = raw;
        while let Some(at) = rest.bytes().position(is_special) {
            value.push_str(&rest[..at]);
            let special = char::from(rest.as_bytes()[at]);
            rest = &rest[at + 1..];
            match special {
                '\r' if rest.starts_with('\n') => {}
                '\r' | '\n' | '\t' if matches!(context, Attribute(_)) => value.push(' '),
                '\r' => value.push('\n'),
                '&' => {
                    let (c, after) =
                        reference(rest, self.xml_version).map_err(|e| e.at(self.span_of(node)))?;
                    value.push(c);
                    rest = after;
                }
                '<' => {
                    let section = rest.strip_prefix("![CDATA[").and_then(|r| r.split_once("]]>"));
                    let (text, after) = section.unwrap_or_default();
                    value.push_str(self.decode(text, Verbatim, node)?);
                    rest = after;
                }
                doubled => {
                    value.push(doubled);
                    rest = &rest[1..];
                }
            }
        }
        value.push_str(rest);
        Ok(value.into_bump_str())
    }
}

/// The character that a reference stands for, and the text after it. `text` follows the ampersand.
fn reference(text: &str, xml_version: Version) -> Result<(char, &str)> {
    let malformed = || -> Error {
        let found: String = text.chars().take_while(|c| !c.is_whitespace()).take(12).collect();
        error!(XPST0003, "expected a character reference or a predefined entity, found `&{found}`")
            .with_hint("an ampersand is written `&amp;`")
    };
    let (name, after) = text.split_once(';').ok_or_else(malformed)?;
    let c = match name {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        _ => {
            let number = name.strip_prefix('#').ok_or_else(malformed)?;
            let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
            if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
                return Err(malformed());
            }
            u32::from_str_radix(digits, radix)
                .ok()
                .and_then(char::from_u32)
                .filter(|&c| xml_version.allows(c))
                .ok_or_else(|| error!(XQST0090, "`&{name};` is not a character that XML allows"))?
        }
    };
    Ok((c, after))
}
