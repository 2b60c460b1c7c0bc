//! Which attributes and children each XSLT element may have.

use std::sync::LazyLock;

use foldhash::HashMap;
use xylon_xdm::{Result, chars, depth, namespace};

use super::element::{Child, Element, Tag, Text};
use crate::xslt::vendor;

/// Where an element may stand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Category {
    Instruction,
    Declaration,
    Both,
    /// Only where its parent's content names it.
    Part,
}
use Category::{Both, Declaration, Instruction, Part};

/// Name, category, attributes and content of each element.
///
/// An attribute is `name`, `name!` if it is required, `name?` if it is a boolean, or `name=a|b`;
/// `@group` stands for one of the [`GROUPS`]. Content is a list of `a|b` with an optional `?`, `*`
/// or `+`, and `...` for a sequence constructor. `/CODE` ends it if `select` excludes that.
#[rustfmt::skip]
const ELEMENTS: &[(&str, Category, &str, &str)] = &[
    ("accept", Part, "@exposure visibility!=public|private|final|abstract|hidden", ""),
    ("accumulator", Declaration, "name! initial-value! as streamable?", "accumulator-rule+"),
    ("accumulator-rule", Part, "match! phase=start|end select", "... /XTSE0010"),
    ("analyze-string", Instruction, "select! regex! flags", "matching-substring? non-matching-substring? fallback*"),
    ("apply-imports", Instruction, "", "with-param*"),
    ("apply-templates", Instruction, "select mode", "sort|with-param*"),
    ("assert", Instruction, "test! select error-code", "..."),
    ("attribute", Instruction, "name! namespace select separator @validation", "... /XTSE0840"),
    ("attribute-set", Declaration, "name! use-attribute-sets @visibility streamable?", "attribute*"),
    ("break", Instruction, "select", "... /XTSE3125"),
    ("call-template", Instruction, "name!", "with-param*"),
    ("catch", Part, "errors select", "... /XTSE3150"),
    ("character-map", Declaration, "name! use-character-maps", "output-character*"),
    ("choose", Instruction, "", "when+ otherwise?"),
    ("comment", Instruction, "select", "... /XTSE0940"),
    ("context-item", Part, "as use=required|optional|absent", ""),
    ("copy", Instruction, "select copy-namespaces? inherit-namespaces? use-attribute-sets @validation", "..."),
    ("copy-of", Instruction, "select! copy-accumulators? copy-namespaces? @validation", ""),
    ("decimal-format", Declaration, "name decimal-separator grouping-separator infinity minus-sign \
        exponent-separator NaN percent per-mille zero-digit digit pattern-separator", ""),
    ("document", Instruction, "@validation", "..."),
    ("element", Instruction, "name! namespace inherit-namespaces? use-attribute-sets @validation", "..."),
    ("evaluate", Instruction, "xpath! as base-uri with-params context-item namespace-context schema-aware", "with-param|fallback*"),
    ("expose", Part, "@exposure visibility!=public|private|final|abstract", ""),
    ("fallback", Instruction, "", "..."),
    ("for-each", Instruction, "select!", "sort* ..."),
    ("for-each-group", Instruction, "select! group-by group-adjacent group-starting-with \
        group-ending-with composite? collation", "sort* ..."),
    ("fork", Instruction, "", "fallback* for-each-group? sequence|fallback*"),
    ("function", Declaration, "name! as @visibility streamability override-extension-function? override? \
        new-each-time=yes|true|1|no|false|0|maybe cache?", "param* ..."),
    ("global-context-item", Declaration, "as use=required|optional|absent", ""),
    ("if", Instruction, "test!", "..."),
    ("import", Declaration, "href!", ""),
    ("import-schema", Declaration, "namespace schema-location", "..."),
    ("include", Declaration, "href!", ""),
    ("iterate", Instruction, "select!", "param* on-completion? ..."),
    ("key", Declaration, "name! match! use composite? collation", "..."),
    ("map", Instruction, "", "..."),
    ("map-entry", Instruction, "key! select", "... /XTSE3280"),
    ("matching-substring", Part, "", "..."),
    ("merge", Instruction, "", "merge-source+ merge-action fallback*"),
    ("merge-action", Part, "", "..."),
    ("merge-key", Part, "@ordering", "... /XTSE3200"),
    ("merge-source", Part, "name for-each-item for-each-source select! streamable? use-accumulators \
        sort-before-merge? @validation", "merge-key+"),
    ("message", Instruction, "select terminate error-code", "..."),
    ("mode", Declaration, "name streamable? use-accumulators on-multiple-match=use-last|fail \
        on-no-match=deep-copy|shallow-copy|deep-skip|shallow-skip|text-only-copy|fail \
        warning-on-no-match? warning-on-multiple-match? visibility=public|private|final \
        typed=yes|true|1|no|false|0|strict|lax|unspecified", ""),
    ("namespace", Instruction, "name! select", "... /XTSE0910"),
    ("namespace-alias", Declaration, "stylesheet-prefix! result-prefix!", ""),
    ("next-iteration", Instruction, "", "with-param*"),
    ("next-match", Instruction, "", "with-param|fallback*"),
    ("non-matching-substring", Part, "", "..."),
    ("number", Instruction, "value select level=single|multiple|any count from format lang letter-value \
        ordinal start-at grouping-separator grouping-size", ""),
    ("on-completion", Part, "select", "... /XTSE3125"),
    ("on-empty", Instruction, "select", "... /XTSE3185"),
    ("on-non-empty", Instruction, "select", "... /XTSE3185"),
    ("otherwise", Part, "", "..."),
    ("output", Declaration, "name @serialization", ""),
    ("output-character", Part, "character! string!", ""),
    ("override", Part, "", "template|function|variable|param|attribute-set*"),
    ("package", Part, "@module name package-version declared-modes?", ""),
    ("param", Declaration, "name! select as required? tunnel? static?", "... /XTSE0620"),
    ("perform-sort", Instruction, "select", "sort+ ... /XTSE1040"),
    ("preserve-space", Declaration, "elements!", ""),
    ("processing-instruction", Instruction, "name! select", "... /XTSE0880"),
    ("result-document", Instruction, "format href output-version @validation @serialization", "..."),
    ("sequence", Instruction, "select", "... /XTSE3185"),
    ("sort", Part, "@ordering stable", "... /XTSE1015"),
    ("source-document", Instruction, "href! streamable? use-accumulators @validation", "..."),
    ("strip-space", Declaration, "elements!", ""),
    ("stylesheet", Part, "@module", ""),
    ("template", Declaration, "match name priority mode as @visibility", "context-item? param* ..."),
    ("text", Instruction, "disable-output-escaping?", "#text*"),
    ("transform", Part, "@module", ""),
    ("try", Instruction, "select rollback-output?", "... catch catch|fallback* /XTSE3140"),
    ("use-package", Declaration, "name! package-version", "accept|override*"),
    ("value-of", Instruction, "select separator disable-output-escaping?", "... /XTSE0870"),
    ("variable", Both, "name! select as static? @visibility", "... /XTSE0620"),
    ("when", Part, "test!", "..."),
    ("where-populated", Instruction, "", "..."),
    ("with-param", Part, "name! select as tunnel?", "... /XTSE0620"),
];

#[rustfmt::skip]
const GROUPS: &[(&str, &str)] = &[
    ("@exposure", "component!=template|function|attribute-set|variable|mode|* names!"),
    ("@module", "id version! input-type-annotations=preserve|strip|unspecified"),
    ("@ordering", "select lang order collation case-order data-type"),
    ("@serialization", "method allow-duplicate-names build-tree byte-order-mark cdata-section-elements \
        doctype-public doctype-system encoding escape-uri-attributes html-version include-content-type \
        indent item-separator json-node-output-method media-type normalization-form omit-xml-declaration \
        parameter-document standalone suppress-indentation undeclare-prefixes use-character-maps"),
    ("@standard", "default-collation default-mode default-validation=preserve|strip exclude-result-prefixes \
        expand-text? extension-element-prefixes use-when version xpath-default-namespace"),
    ("@validation", "type validation=strict|lax|preserve|strip"),
    ("@visibility", "visibility=public|private|final|abstract"),
];

/// The attributes in the XSLT namespace that a literal result element may have.
const LITERAL: &str = "inherit-namespaces? use-attribute-sets @validation";

struct AttributeRule {
    name: &'static str,
    is_required: bool,
    is_boolean: bool,
    /// The permitted values between bars, or the empty string for any.
    values: &'static str,
}

struct ElementRule {
    category: Category,
    attributes: Vec<AttributeRule>,
    /// How many of those are required.
    required: usize,
    content: Vec<Slot>,
    select_or_content: Option<&'static str>,
}

/// One term of a content model.
struct Slot {
    /// The local names of the XSLT elements that fit it.
    names: Vec<&'static str>,
    /// Whether text fits it, and whether any instruction does.
    takes_text: bool,
    takes_instructions: bool,
    is_required: bool,
    repeats: bool,
}

impl Slot {
    fn new(term: &'static str) -> Self {
        let names = term.trim_end_matches(['?', '*', '+']);
        Self {
            names: names.split('|').collect(),
            takes_text: matches!(names, "..." | "#text"),
            takes_instructions: names == "...",
            is_required: !term.ends_with(['*', '?', '.']),
            repeats: term.ends_with(['*', '+', '.']),
        }
    }

    fn fits(&self, child: &Child) -> bool {
        match child {
            Child::Text(_) => self.takes_text,
            Child::Element(child) if self.takes_instructions => {
                is_instruction(child.kind())
                    || child.scope.is_forwards() && child.all("fallback").next().is_some()
            }
            Child::Element(child) => self.names.contains(&child.kind()),
        }
    }
}

impl ElementRule {
    fn new(category: Category, attributes: &'static str, content: &'static str) -> Self {
        let expand =
            |word| GROUPS.iter().find(|group| group.0 == word).map_or(word, |group| group.1);
        let words = attributes.split_whitespace().chain(["@standard"]).map(expand);
        let attributes = words.flat_map(str::split_whitespace).map(|word| {
            let (name, values) = word.split_once('=').unwrap_or((word, ""));
            let (is_required, is_boolean) = (name.ends_with('!'), name.ends_with('?'));
            AttributeRule {
                name: name.trim_end_matches(['!', '?']),
                is_required,
                is_boolean,
                values,
            }
        });
        let (content, code) =
            content.split_once('/').map_or((content, None), |(a, b)| (a, Some(b)));
        let attributes: Vec<_> = attributes.collect();
        Self {
            category,
            required: attributes.iter().filter(|it| it.is_required).count(),
            attributes,
            content: content.split_whitespace().map(Slot::new).collect(),
            select_or_content: code,
        }
    }
}

/// The rule for an XSLT element or, under the empty name, for a literal result element.
fn rule(kind: &str) -> Option<&'static ElementRule> {
    static RULES: LazyLock<HashMap<&str, ElementRule>> = LazyLock::new(|| {
        let rule = |&(name, place, attributes, content)| {
            (name, ElementRule::new(place, attributes, content))
        };
        ELEMENTS.iter().map(rule).collect()
    });
    static LITERAL_RULE: LazyLock<ElementRule> =
        LazyLock::new(|| ElementRule::new(Instruction, LITERAL, "..."));
    if kind.is_empty() { Some(&LITERAL_RULE) } else { RULES.get(kind) }
}

/// The local names of the XSLT elements.
pub fn element_names() -> impl Iterator<Item = &'static str> {
    ELEMENTS.iter().map(|row| row.0)
}

pub(super) fn is_instruction(kind: &str) -> bool {
    rule(kind).is_some_and(|rule| matches!(rule.category, Instruction | Both))
}

pub(super) fn is_declaration(kind: &str) -> bool {
    rule(kind).is_some_and(|rule| matches!(rule.category, Declaration | Both))
}

/// Whether whitespace in the element is dropped whatever `xml:space` says (XSLT 3.0, 4.3).
pub(super) fn has_element_content(kind: &str) -> bool {
    let has_text = |rule: &ElementRule| rule.content.iter().any(|slot| slot.takes_text);
    matches!(kind, "stylesheet" | "transform" | "package")
        || rule(kind).is_some_and(|rule| !rule.content.is_empty() && !has_text(rule))
}

/// Checks an element and everything in it.
pub fn check(element: &Element) -> Result<()> {
    let is_extension = element.scope.extension_namespaces.contains(&element.tag.uri)
        && !vendor::is_instruction(element.tag.uri, element.tag.local);
    let Some(rule) = rule(element.kind()).filter(|_| element.is_xslt || !is_extension) else {
        return element.all("fallback").try_for_each(check);
    };
    check_attributes_by(rule, element)?;
    let rest =
        rule.content.iter().try_fold(element.children, |rest, slot| fill(element, slot, rest))?;
    if let Some(child) = rest.first() {
        return Err(misplaced(element, child, rule.content.is_empty()));
    }
    if let Some(code) =
        rule.select_or_content.filter(|_| element.has("select") && element.has_content())
    {
        let message = format!("expected select or content on {}, found both", element.tag);
        return Err(element.error(code, message));
    }
    // Every child fits a slot, and so is known unless it is from a later version.
    let is_known = |child: &Element| {
        !child.scope.is_forwards()
            || is_instruction(child.kind())
            || rule.content.iter().any(|slot| slot.names.contains(&child.kind()))
    };
    element.elements().try_for_each(|child| match is_known(child) {
        true => depth::nested(|| check(child)),
        false => child.all("fallback").try_for_each(check),
    })
}

/// Takes the children that one slot of a content model covers.
fn fill<'c, 'a>(
    parent: &Element,
    slot: &Slot,
    children: &'c [Child<'a>],
) -> Result<&'c [Child<'a>]> {
    let most = if slot.repeats { usize::MAX } else { 1 };
    let taken = children.iter().take(most).take_while(|child| slot.fits(child)).count();
    if taken == 0 && slot.is_required {
        let message = format!("expected xsl:{} in {}", slot.names.join("|"), parent.tag);
        return Err(parent.error("XTSE0010", message));
    }
    Ok(&children[taken..])
}

fn misplaced(parent: &Element, child: &Child, must_be_empty: bool) -> xylon_xdm::Error {
    let code = match child.element().map(Element::kind) {
        _ if must_be_empty => "XTSE0260",
        Some("include") => "XTSE0170",
        Some("import") => "XTSE0190",
        _ => "XTSE0010",
    };
    child.misplaced_in(parent, code)
}

/// Checks the attributes of an XSLT element or a literal result element.
pub(super) fn check_attributes(element: &Element) -> Result<()> {
    rule(element.kind()).map_or(Ok(()), |rule| check_attributes_by(rule, element))
}

fn check_attributes_by(rule: &ElementRule, element: &Element) -> Result<()> {
    let own_namespace = if element.is_xslt { "" } else { namespace::XSL };
    let mut required = 0;
    for (tag, value) in element.attributes {
        let is_own = chars::same(tag.uri, own_namespace);
        match rule.attributes.iter().find(|rule| is_own && chars::same(rule.name, tag.local)) {
            Some(known) => {
                required += usize::from(known.is_required);
                check_value(known, tag, value)?
            }
            None if !is_own && tag.uri != namespace::XSL => {}
            None if element.scope.is_forwards() => {}
            None => {
                let code = if element.is_xslt { "XTSE0090" } else { "XTSE0805" };
                return Err(value.error(code, format!("{} has no attribute {tag}", element.tag)));
            }
        }
    }
    check_validation(element)?;
    if required != rule.required {
        for attribute in rule.attributes.iter().filter(|rule| rule.is_required) {
            element.required(attribute.name)?;
        }
    }
    Ok(())
}

fn check_value(rule: &AttributeRule, tag: &Tag, value: &Text) -> Result<()> {
    let expected = if rule.is_boolean && chars::parse_boolean_word(value.value).is_none() {
        "yes or no".to_owned()
    } else if !rule.values.is_empty() && !rule.values.split('|').any(|v| v == value.token()) {
        format!("one of {}", rule.values.replace('|', ", "))
    } else {
        return Ok(());
    };
    Err(value
        .error("XTSE0020", format!("expected {expected} for {tag}, found \"{}\"", value.value)))
}

fn check_validation(element: &Element) -> Result<()> {
    match element.standard("type").and(element.standard("validation")) {
        Some(_) => Err(element.error("XTSE1505", "expected type or validation, found both")),
        None => Ok(()),
    }
}
