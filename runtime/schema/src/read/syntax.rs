//! The syntax of schema documents: what the schema for schemas says, as a table.

use foldhash::HashSet;
use xylon_xdm::{Node, NodeKind, Result, Type, atomic, chars, namespace, uri};

use super::source::{at, included_children, is_included};
use crate::Version;
use crate::fault::{ensure, quoted};

const FACETS: &str = "minExclusive|minInclusive|maxExclusive|maxInclusive|totalDigits|fractionDigits|length\
    |minLength|maxLength|enumeration|whiteSpace|pattern|+assertion|+explicitTimezone";
const GLOBALS: &str = "simpleType|complexType|group|attributeGroup";
const PARTICLE: &str = "group|all|choice|sequence";
const ATTRIBUTES: &str = "attribute|attributeGroup* anyAttribute? +assert*";

/// The attributes and the content of an element, besides `id` and an annotation at the start.
///
/// A `+` before a name means that only XSD 1.1 has it, and a `!` after one that it is required.
/// Content is a list of choices with occurrence signs; a slash separates alternative lists.
fn rule(kind: &str, parent: &str, grandparent: &str, has_ref: bool) -> (&'static str, String) {
    let is_global = matches!(parent, "schema" | "redefine" | "override");
    let is_in_definition =
        parent == "group" && matches!(grandparent, "schema" | "redefine" | "override");
    let complex_body = format!("+openContent? {PARTICLE}? {ATTRIBUTES}");
    let element_body = "simpleType|complexType? +alternative* unique|key|keyref*";
    let (attributes, content) = match kind {
        "schema" => (
            "attributeFormDefault blockDefault elementFormDefault finalDefault targetNamespace version +defaultAttributes +xpathDefaultNamespace",
            &*format!(
                "include|import|redefine|+override|annotation* +defaultOpenContent? {GLOBALS}|element|attribute|notation|annotation*"
            ),
        ),
        "include" => ("schemaLocation!", ""),
        "import" => ("namespace schemaLocation", ""),
        "redefine" => ("schemaLocation!", &*format!("{GLOBALS}|annotation*")),
        "override" => {
            ("schemaLocation!", &*format!("{GLOBALS}|element|attribute|notation|annotation*"))
        }
        "notation" => ("name! public system", ""),
        "annotation" => ("", "appinfo|documentation*"),
        "element" if is_global => (
            "name! type substitutionGroup default fixed nillable abstract final block",
            element_body,
        ),
        "element" if has_ref => ("ref minOccurs maxOccurs", ""),
        "element" => (
            "name! type default fixed nillable block form minOccurs maxOccurs +targetNamespace",
            element_body,
        ),
        "alternative" => ("test type xpathDefaultNamespace", "simpleType|complexType?"),
        "unique" | "key" | "keyref" if has_ref => ("+ref", ""),
        "unique" | "key" => ("name!", "selector field field*"),
        "keyref" => ("name! refer!", "selector field field*"),
        "selector" | "field" => ("xpath! +xpathDefaultNamespace", ""),
        "attribute" if is_global => ("name! type default fixed +inheritable", "simpleType?"),
        "attribute" if has_ref => ("ref use default fixed +inheritable", ""),
        "attribute" => {
            ("name! type use default fixed form +inheritable +targetNamespace", "simpleType?")
        }
        "attributeGroup" if is_global => ("name!", "attribute|attributeGroup* anyAttribute?"),
        "attributeGroup" => ("ref!", ""),
        "group" if is_global => ("name!", "all|choice|sequence"),
        "group" => ("ref! minOccurs maxOccurs", ""),
        "all" | "choice" | "sequence" => (
            if is_in_definition { "" } else { "minOccurs maxOccurs" },
            if kind == "all" {
                "element|+any|+group*"
            } else {
                "element|group|choice|sequence|any*"
            },
        ),
        "any" if parent.ends_with("penContent") => {
            ("namespace processContents notNamespace notQName", "")
        }
        "any" => ("namespace processContents minOccurs maxOccurs +notNamespace +notQName", ""),
        "anyAttribute" => ("namespace processContents +notNamespace +notQName", ""),
        "openContent" => ("mode", "any?"),
        "defaultOpenContent" => ("mode appliesToEmpty", "any"),
        "complexType" => (
            if is_global {
                "name! mixed abstract final block +defaultAttributesApply"
            } else {
                "mixed +defaultAttributesApply"
            },
            &*format!("simpleContent|complexContent / {complex_body}"),
        ),
        "simpleContent" => ("", "restriction|extension"),
        "complexContent" => ("mixed", "restriction|extension"),
        "restriction" | "extension" if parent == "complexContent" => ("base!", &*complex_body),
        "extension" => ("base!", ATTRIBUTES),
        "restriction" if parent == "simpleContent" => {
            ("base!", &*format!("simpleType? {FACETS}* {ATTRIBUTES}"))
        }
        "restriction" => ("base", &*format!("simpleType? {FACETS}*")),
        "simpleType" => (if is_global { "name! final" } else { "" }, "restriction|list|union"),
        "list" => ("itemType", "simpleType?"),
        "union" => ("memberTypes", "simpleType*"),
        "assert" | "assertion" => ("test! xpathDefaultNamespace", ""),
        "enumeration" | "pattern" => ("value!", ""),
        _ => ("value! fixed", ""),
    };
    (attributes, content.to_owned())
}

pub(super) struct SyntaxCheck {
    version: Version,
    ids: HashSet<String>,
}

impl SyntaxCheck {
    /// Checks a whole document by its outermost element.
    pub fn document(root: &Node, version: Version) -> Result<()> {
        let is_schema = root.namespace_uri() == namespace::XS && root.local_name() == "schema";
        at(root, || {
            ensure!(is_schema, "s4s-elt-schema-ns", "expected xs:schema, found {root:?}");
            Self { version, ids: HashSet::default() }.element(root, "", "")
        })
    }

    /// The name without its mark, if the version has it.
    fn available<'a>(&self, name: &'a str) -> Option<&'a str> {
        name.strip_prefix('+')
            .map_or(Some(name), |name| (self.version == Version::Xsd11).then_some(name))
    }

    fn element(&mut self, element: &Node, parent: &str, grandparent: &str) -> Result<()> {
        let kind = element.local_name();
        if self.version == Version::Xsd11 {
            is_included(element, self.version)?;
        }
        if matches!(kind, "appinfo" | "documentation") {
            return self.attributes(element, "source");
        }
        let (attributes, content) =
            rule(kind, parent, grandparent, element.attribute("", "ref").is_some());
        self.attributes(element, &format!("id {attributes}"))?;
        let has_text = element
            .children()
            .any(|child| child.kind() == NodeKind::Text && !chars::is_blank(&child.text()));
        ensure!(!has_text, "s4s-elt-character", "expected no text in xs:{kind}");

        let children: Vec<_> = included_children(element, self.version).collect();
        let name = |child: &'_ Node| {
            if child.namespace_uri() == namespace::XS {
                child.local_name().to_owned()
            } else {
                String::new()
            }
        };
        let names: Vec<_> = children.iter().map(name).collect();
        let skipped = usize::from(
            kind != "annotation" && names.first().is_some_and(|first| first == "annotation"),
        );
        let outcomes = content.split(" / ").map(|list| self.follow(list, &names[skipped..]));
        if let Some(Err(stop)) = outcomes.max_by_key(|outcome| outcome.err().unwrap_or(usize::MAX))
        {
            let found = children
                .get(skipped + stop)
                .map_or("its end".to_owned(), |child| format!("{child:?}"));
            let expected =
                if content.is_empty() { "no content".to_owned() } else { content.replace('+', "") };
            ensure!(false, "s4s-elt-must-match", "expected {expected} in xs:{kind}, found {found}");
        }
        children.iter().try_for_each(|child| at(child, || self.element(child, kind, parent)))
    }

    /// Matches children against a list of choices, or gives the position where that fails.
    fn follow(&self, list: &str, names: &[String]) -> Result<(), usize> {
        let mut at = 0;
        for item in chars::tokens(list) {
            let choices = item.trim_end_matches(['?', '*']);
            let fits = |name: &&String| {
                choices.split('|').any(|choice| self.available(choice) == Some(name))
            };
            let count = names[at..]
                .iter()
                .take(if item.ends_with('*') { usize::MAX } else { 1 })
                .take_while(fits)
                .count();
            if count == 0 && choices == item {
                return Err(at);
            }
            at += count;
        }
        if at == names.len() { Ok(()) } else { Err(at) }
    }

    fn attributes(&mut self, element: &Node, allowed: &str) -> Result<()> {
        let kind = element.local_name();
        for required in allowed.split(' ').filter_map(|name| name.strip_suffix('!')) {
            ensure!(
                element.attribute("", required).is_some(),
                "s4s-att-must-appear",
                "expected the attribute {required} on xs:{kind}"
            );
        }
        for attribute in element.attributes() {
            let (name, text) = (attribute.local_name(), attribute.text());
            let is_valid = match attribute.namespace_uri() {
                namespace::XML if name == "lang" => {
                    text.is_empty() || atomic::parse(&text, Type::Language).is_ok()
                }
                uri @ ("" | namespace::XS) => {
                    let mut names = allowed
                        .split(' ')
                        .filter_map(|name| self.available(name.trim_end_matches('!')));
                    let is_allowed = uri.is_empty() && names.any(|allowed| allowed == name);
                    ensure!(
                        is_allowed,
                        "s4s-att-not-allowed",
                        "expected no attribute {name} on this xs:{kind}"
                    );
                    self.is_valid(kind, name, chars::trim(&text))
                }
                _ => true,
            };
            ensure!(
                is_valid,
                "s4s-att-invalid-value",
                "expected a valid {name} on xs:{kind}, found {}",
                quoted(&text)
            );
        }
        Ok(())
    }

    fn is_valid(&mut self, kind: &str, attribute: &str, value: &str) -> bool {
        let is_xsd11 = self.version == Version::Xsd11;
        let is = |builtin| atomic::parse(value, builtin).is_ok();
        let is_among = |words: &str, word: &str| words.split(' ').any(|known| known == word);
        let is_set_of =
            |words| value == "#all" || chars::tokens(value).all(|token| is_among(words, token));
        let is_uri = |text: &str| is_xsd11 && !text.starts_with("##") || uri::is_valid(text);
        let is_qname = |text: &str| chars::split_qname(text).is_some();
        let are_namespaces = || {
            chars::tokens(value)
                .all(|token| is_among("##targetNamespace ##local", token) || is_uri(token))
        };
        match (attribute, kind) {
            ("id", _) => chars::is_ncname(value) && self.ids.insert(value.to_owned()),
            ("name", _) => chars::is_ncname(value),
            ("substitutionGroup", _) if is_xsd11 => chars::tokens(value).all(is_qname),
            ("memberTypes", _) => chars::tokens(value).all(is_qname),
            (
                "ref" | "refer" | "type" | "base" | "itemType" | "substitutionGroup"
                | "defaultAttributes",
                _,
            ) => is_qname(value),
            ("fixed", "element" | "attribute") => true,
            (
                "fixed"
                | "nillable"
                | "abstract"
                | "mixed"
                | "inheritable"
                | "appliesToEmpty"
                | "defaultAttributesApply",
                _,
            ) => is(Type::Boolean),
            ("form" | "elementFormDefault" | "attributeFormDefault", _) => {
                is_among("qualified unqualified", value)
            }
            ("use", _) => is_among("optional required prohibited", value),
            ("processContents", _) => is_among("skip lax strict", value),
            ("mode", _) => {
                is_among("interleave suffix", value) || (kind, value) == ("openContent", "none")
            }
            ("final" | "block", "complexType") | ("final", "element") => {
                is_set_of("extension restriction")
            }
            ("block" | "blockDefault", _) => is_set_of("extension restriction substitution"),
            ("final", _) if !is_xsd11 => is_set_of("restriction list union"),
            ("final" | "finalDefault", _) => is_set_of("extension restriction list union"),
            ("maxOccurs", _) if value == "unbounded" => true,
            ("minOccurs" | "maxOccurs", _)
            | ("value", "length" | "minLength" | "maxLength" | "fractionDigits") => {
                is(Type::NonNegativeInteger)
            }
            ("value", "totalDigits") => is(Type::PositiveInteger),
            ("value", "whiteSpace") => is_among("preserve replace collapse", value),
            ("value", "explicitTimezone") => is_among("optional required prohibited", value),
            ("namespace", "import") | ("targetNamespace", "schema") => {
                !value.is_empty() && is_uri(value)
            }
            ("namespace", _) => is_among("##any ##other", value) || are_namespaces(),
            ("notNamespace", _) => !value.is_empty() && are_namespaces(),
            ("notQName", _) => chars::tokens(value).all(|token| {
                is_qname(token)
                    || token == "##defined"
                    || (kind, token) == ("any", "##definedSibling")
            }),
            ("schemaLocation" | "source" | "system" | "targetNamespace", _) => is_uri(value),
            _ => true,
        }
    }
}
