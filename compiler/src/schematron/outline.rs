//! The top level of a schema: its elements sorted by what they declare.

use foldhash::HashMap;
use indexmap::IndexSet;
use xylon_xdm::{QName, Result, chars, namespace};

use super::element::{Element, Reader};
use super::parameters::Parameters;
use crate::xslt::embedding::{Declaration, Embedded, Scope};

/// The prefixes that other processors bind for a schema, which so need not declare them.
const PREDECLARED: [(&str, &str); 7] = [
    ("xs", namespace::XS),
    ("xsd", namespace::XS),
    ("xsl", namespace::XSL),
    ("fn", namespace::FN),
    ("math", namespace::MATH),
    ("map", namespace::MAP),
    ("array", namespace::ARRAY),
];

/// Each query language binding, the version of XSLT that it has, and whether the content of a `let`
/// is a document, as that of a variable in XSLT.
const BINDINGS: [(&str, f64, bool); 9] = [
    ("xslt", 1.0, true),
    ("xslt1", 1.0, true),
    ("exslt", 1.0, true),
    ("xpath", 1.0, true),
    ("xslt2", 3.0, true),
    ("xpath2", 3.0, true),
    ("xslt3", 3.0, false),
    ("xpath3", 3.0, false),
    ("xpath31", 3.0, false),
];

/// Elements by their `id`.
pub(super) type Named<'a> = HashMap<String, Element<'a>>;

pub(super) struct Outline<'a> {
    pub root: Element<'a>,
    /// Whether the content of a `let` is a document, and not a sequence of nodes.
    pub has_document_variables: bool,
    pub title: Option<String>,
    pub paragraphs: Vec<String>,
    pub namespaces: Vec<(&'a str, &'a str)>,
    /// The `let` and `param` elements.
    pub variables: Vec<Element<'a>>,
    /// Each with its children.
    pub phases: Vec<(Element<'a>, Vec<Element<'a>>)>,
    pub patterns: Vec<Pattern<'a>>,
    /// The abstract rules that any pattern may extend.
    pub rules: Named<'a>,
    pub diagnostics: Named<'a>,
    pub properties: Named<'a>,
    xslt: Vec<Element<'a>>,
}

/// A pattern or a group that is not abstract.
pub(super) struct Pattern<'a> {
    pub element: Element<'a>,
    /// The abstract pattern that it is an instance of.
    pub model: Option<Element<'a>>,
    pub parameters: Parameters<'a>,
    /// The children of the model, and then its own.
    pub members: Vec<Element<'a>>,
}

/// The text of a title or a paragraph.
pub(super) fn words(element: &Element) -> String {
    chars::tokens(&element.node.text()).collect::<Vec<_>>().join(" ")
}

/// The name that a `let` declares.
pub(super) fn variable_name(element: &Element) -> Result<QName> {
    element.scope.qname(element.required("name")?, "").map_err(|error| error.at(element.span()))
}

/// Adds an element by its `id`, which no other there may have.
pub(super) fn name<'a>(named: &mut Named<'a>, element: Element<'a>) -> Result<()> {
    let (id, kind) = (element.required("id")?, element.kind());
    match named.insert(id.to_owned(), element.clone()) {
        // The same file may be included twice.
        Some(other) if other.node != element.node => {
            Err(element.error(format!("found a second {kind} with the id {id}")))
        }
        _ => Ok(()),
    }
}

impl<'a> Outline<'a> {
    pub fn read(reader: &Reader<'a, '_>) -> Result<Self> {
        let mut outline = Self::without_members(reader)?;
        let (mut patterns, mut models) = (Vec::new(), Named::default());
        for child in reader.children(&outline.root)? {
            match child.kind() {
                "ns" => _ = (child.required("prefix")?, child.required("uri")?),
                "title" => _ = outline.title.get_or_insert_with(|| words(&child)),
                "p" => outline.paragraphs.push(words(&child)),
                "let" | "param" => outline.variables.push(child),
                "phase" => outline.phases.push((child.clone(), reader.children(&child)?)),
                "pattern" | "group" if child.is_abstract() => name(&mut models, child)?,
                "pattern" | "group" => patterns.push(child),
                "rules" => collect(reader, &child, "rule", &mut outline.rules)?,
                "diagnostics" => collect(reader, &child, "diagnostic", &mut outline.diagnostics)?,
                "properties" => collect(reader, &child, "property", &mut outline.properties)?,
                _ if child.is_xslt() => outline.xslt.push(child),
                _ => child.misplaced(&outline.root)?,
            }
        }
        let instance = |element| Pattern::new(reader, element, &models);
        outline.patterns = patterns.into_iter().map(instance).collect::<Result<_>>()?;
        Ok(outline)
    }

    /// The schema's own element, with the scope that its binding and its `ns` elements give.
    fn without_members(reader: &Reader<'a, '_>) -> Result<Self> {
        let mut root = reader.root()?;
        if root.kind() != "schema" {
            let found = root.node.qname().map(|name| name.expanded()).unwrap_or_default();
            return Err(root.error(format!("expected a Schematron schema, found {found}")));
        }
        let (version, has_document_variables) = match root.token("queryBinding") {
            None => (1.0, false),
            Some(wanted) => {
                let known = BINDINGS.iter().find(|it| it.0.eq_ignore_ascii_case(wanted));
                let unknown = || {
                    let names = BINDINGS.map(|binding| binding.0).join(", ");
                    root.error(format!("expected one of {names} as queryBinding, found {wanted}"))
                };
                known.map(|binding| (binding.1, binding.2)).ok_or_else(unknown)?
            }
        };
        let children = reader.children(&root)?;
        let namespaces =
            reader.namespaces(children.iter().filter_map(|it| reader.binding(&it.node)));
        let of_xml = root.node.namespaces().map(|it| (reader.keep(it.0), reader.keep(it.1)));
        let in_scope =
            reader.namespaces(namespaces.iter().copied().chain(of_xml).chain(PREDECLARED));
        root.scope = reader.unit.arena.alloc(Scope {
            namespaces: in_scope,
            implied_namespaces: in_scope,
            base_uri: root.node.base_uri().map(|uri| reader.keep(&uri)),
            version,
            ..Scope::OUTERMOST
        });
        Ok(Self {
            root,
            has_document_variables,
            title: None,
            paragraphs: Vec::new(),
            namespaces: namespaces.to_vec(),
            variables: Vec::new(),
            phases: Vec::new(),
            patterns: Vec::new(),
            rules: Named::default(),
            diagnostics: Named::default(),
            properties: Named::default(),
            xslt: Vec::new(),
        })
    }

    /// The XSLT that the schema has, and the variables that this sees. Those are the schema's, the
    /// phases' and the patterns', in this order: schemas count on a pattern's being global.
    pub fn embedded(&self, reader: &Reader<'a, '_>) -> Result<Embedded<'a>> {
        let of_phases = self.phases.iter().flat_map(|(_, members)| members);
        let members = || self.patterns.iter().flat_map(|pattern| &pattern.members);
        let inner = of_phases.chain(members()).filter(|it| it.binds_variable());
        let variables: IndexSet<_> =
            self.variables.iter().chain(inner).map(variable_name).collect::<Result<_>>()?;
        let written =
            |it: &Element<'a>| (it.scope, Declaration::Element(it.module, it.node.clone()));
        let mut declarations: Vec<_> = self.xslt.iter().map(written).collect();
        for rule in members().filter(|it| it.kind() == "rule" && it.is_version_1_5()) {
            for key in reader.children(rule)?.iter().filter(|it| it.kind() == "key") {
                let text = |of: &Element, name| reader.text(of, name).ok_or_else(|| of.lacks(name));
                let pattern = text(key, "match").or_else(|_| text(rule, "context"))?;
                let (name, value) = (text(key, "name")?, text(key, "path")?);
                declarations.push((key.scope, Declaration::Key { name, pattern, value }));
            }
        }
        Ok(Embedded { span: self.root.span(), scope: self.root.scope, declarations, variables })
    }
}

/// Names the children of one kind.
fn collect<'a>(
    reader: &Reader<'a, '_>,
    parent: &Element<'a>,
    kind: &str,
    named: &mut Named<'a>,
) -> Result<()> {
    reader.children(parent)?.into_iter().try_for_each(|child| match child.kind() {
        own if own == kind => name(named, child),
        "title" | "p" => Ok(()),
        _ => child.misplaced(parent),
    })
}

impl<'a> Pattern<'a> {
    fn new(reader: &Reader<'a, '_>, element: Element<'a>, models: &Named<'a>) -> Result<Self> {
        let own = reader.children(&element)?;
        let Some(id) = element.token("is-a") else {
            return Ok(Self {
                element,
                model: None,
                parameters: Parameters::default(),
                members: own,
            });
        };
        let missing = || element.error(format!("there is no abstract pattern with the id {id}"));
        let mut model = models.get(id).ok_or_else(missing)?.clone();
        model.language = model.language.or(element.language);
        let mut members = reader.children(&model)?;
        let parameters = Parameters::new(reader, &element, &own, &members)?;
        members.extend(own);
        members.retain(|member| member.kind() != "param");
        Ok(Self { element, model: Some(model), parameters, members })
    }
}
