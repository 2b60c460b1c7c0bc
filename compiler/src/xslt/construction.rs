//! The instructions that make nodes (XSLT 3.0, 11), and `xsl:map`.

use xylon_bytecode::{CopyOptions, ElementOptions};
use xylon_xdm::{ItemType, Occurrence, QName, Result, SequenceType, chars, namespace};

use super::element::{Child, Element, Tag, Text};
use super::modules::highest;
use super::package::Package;
use super::place::{Place, singleton};
use crate::ir::{Builder, Constant, CopyMode, Expr, Op, StaticType};
use crate::lower::StaticContext;

/// The `xsl:namespace-alias` declarations: each literal namespace, with its target prefix and URI.
#[derive(Default)]
pub(super) struct Aliases<'a>(Vec<(&'a str, (&'a str, &'a str))>);

impl<'a> Aliases<'a> {
    pub fn read(package: &Package<'a>) -> Result<Self> {
        let binding = |element: &Element<'a>, attribute| match element.required(attribute)?.token()
        {
            "#default" => Ok(("", element.scope.namespace("").unwrap_or(""))),
            prefix => match element.scope.namespace(prefix).filter(|_| !prefix.is_empty()) {
                Some(uri) => Ok((prefix, uri)),
                None => {
                    Err(element.error("XTSE0812", format!("\"{prefix}\" is not a declared prefix")))
                }
            },
        };
        let mut by_literal = indexmap::IndexMap::<_, Vec<_>>::new();
        for declaration in package.all("namespace-alias") {
            binding(declaration.element, "result-prefix")?;
            by_literal
                .entry(binding(declaration.element, "stylesheet-prefix")?.1)
                .or_default()
                .push(declaration);
        }
        let mut aliases = Vec::new();
        for (literal, declarations) in by_literal {
            let mut target: Option<(&str, &str)> = None;
            for element in highest(&declarations).iter().map(|declaration| declaration.element) {
                let own = binding(element, "result-prefix")?;
                if target.replace(own).is_some_and(|other| other.1 != own.1)
                    && !element.scope.is_backwards()
                {
                    return Err(element.error(
                        "XTSE0810",
                        format!("the namespace \"{literal}\" has two aliases"),
                    ));
                }
            }
            aliases.extend(target.map(|target| (literal, target)));
        }
        Ok(Self(aliases))
    }

    fn target(&self, uri: &str) -> Option<(&'a str, &'a str)> {
        self.0.iter().find(|(literal, _)| *literal == uri).map(|&(_, target)| target)
    }
}

/// A node with a name and a value, unless recovery has left no name.
fn if_named<'a>(b: Builder<'a>, op: Op<'a>, name: Expr<'a>, value: Expr<'a>) -> Expr<'a> {
    if !name.ty.maybe_empty {
        return b.make(op, &[name, value]);
    }
    b.for_each(name, |name| b.make(op, &[b.read(name), value]))
}

impl<'a> Place<'a, '_> {
    fn aliased(&self, tag: Tag) -> QName {
        let target = self.local().and_then(|local| local.aliases.target(tag.uri));
        let (prefix, uri) = target.unwrap_or((tag.prefix, tag.uri));
        QName::new(prefix, uri, tag.local)
    }

    fn options(&self, element: &Element<'a>) -> ElementOptions {
        ElementOptions {
            namespaces: Vec::new(),
            withholds_namespaces: element.flag("inherit-namespaces") == Some(false),
            base_uri: element.scope.base_uri.map(Into::into),
        }
    }

    /// The same with the namespaces of a literal result element (XSLT 3.0, 11.1.3).
    fn literal_options(&self, element: &Element<'a>) -> &'a ElementOptions {
        let (scope, aliases) =
            (element.scope, self.local().map_or(&[][..], |local| &local.aliases.0));
        let is_kept = |&&(_, uri): &&(&str, &str)| {
            let is_excluded = uri == namespace::XSL
                || scope.excluded_namespaces.contains(&uri)
                || scope.extension_namespaces.contains(&uri);
            !aliases.iter().any(|(literal, target)| *literal == uri && target.1 != uri)
                && (!is_excluded || aliases.iter().any(|(_, target)| target.1 == uri))
        };
        let key =
            (std::ptr::from_ref(scope).addr(), element.flag("inherit-namespaces") == Some(false));
        self.stylesheet.element_options.borrow_mut().entry(key).or_insert_with(|| {
            let namespaces = scope
                .namespaces
                .iter()
                .filter(is_kept)
                .map(|&(prefix, uri)| (prefix.into(), uri.into()));
            self.stylesheet
                .unit
                .keep(ElementOptions { namespaces: namespaces.collect(), ..self.options(element) })
        })
    }

    pub fn literal_element(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let mut content = vec![self.attribute_sets(element)?];
        for &(tag, text) in element.attributes.iter().filter(|(tag, _)| tag.uri != namespace::XSL) {
            let name =
                if tag.uri.is_empty() { QName::unqualified(tag.local) } else { self.aliased(tag) };
            content.push(
                b.at(text.span)
                    .make(Op::Attribute, &[b.qname(name), self.value_template(element, text)]),
            );
        }
        content.push(self.content(element));
        let (op, name) = (Op::Element(self.literal_options(element)), self.aliased(element.tag));
        self.container(element, op, Some(b.qname(name)), b.make(Op::Sequence, &content))
    }

    /// The name that the `name` and `namespace` attributes give. XSLT 1.0 gives none for a bad one.
    fn node_name(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, is_attribute) = (self.at(element.span), element.kind() == "attribute");
        let (name, uri) = (
            self.value_template(element, element.required("name")?),
            self.effective(element, "namespace"),
        );
        let default = if is_attribute { "" } else { element.scope.namespace("").unwrap_or("") };
        if let (Some(Constant::String(name)), None) = (name.constant(), uri)
            && chars::split_qname(name).is_some_and(|parts| parts != ("", "xmlns"))
            && let Ok(name) = element.scope.qname(name, default)
        {
            return Ok(b.qname(name));
        }
        let context =
            StaticContext { default_element_namespace: default, ..self.static_context(element) };
        let arguments = [name, uri.unwrap_or(b.empty()), b.boolean(is_attribute)];
        let function = if element.scope.is_backwards() {
            "xylon:xsl-recovered-name"
        } else {
            "xylon:xsl-node-name"
        };
        Ok(self.in_context(&context, |scope| scope.call(b, function, &arguments)))
    }

    pub fn computed_element(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, name) = (self.at(element.span), self.node_name(element)?);
        let content = b.make(Op::Sequence, &[self.attribute_sets(element)?, self.content(element)]);
        self.container(
            element,
            Op::Element(b.unit.keep(self.options(element))),
            Some(name),
            content,
        )
    }

    /// A document that no instruction asks for, whose content keeps its types.
    pub fn document(&self, element: &Element<'a>, content: Expr<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        b.container(Op::Document(b.unit.keep(self.options(element))), None, content, true)
    }

    pub fn computed_document(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let op = Op::Document(self.stylesheet.unit.keep(self.options(element)));
        self.container(element, op, None, self.content(element))
    }

    /// The string that an instruction's `select` or content gives (XSLT 3.0, 5.7.2).
    fn simple_content(&self, element: &Element<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        let mut items = self.select_or_content(element);
        let is_joined_in_full =
            element.has("separator") || !element.has("select") || element.kind() != "value-of";
        if !is_joined_in_full {
            items = self.spelled(element, self.first_if_backwards(element, items));
        }
        let is_spaced =
            element.has("select") || !matches!(element.kind(), "value-of" | "attribute");
        let separator = self
            .effective(element, "separator")
            .unwrap_or_else(|| b.string(if is_spaced { " " } else { "" }));
        b.make(Op::Join(true), &[items, separator])
    }

    pub fn attribute(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (name, value) = (self.node_name(element)?, self.simple_content(element));
        self.validated(element, if_named(self.at(element.span), Op::Attribute, name, value))
    }

    /// The text node that `xsl:value-of` or `xsl:text` makes. Only XSLT 1.0 lets escaping be
    /// disabled in a value, which may later be copied to a result.
    fn text_of(&self, b: Builder<'a>, element: &Element<'a>, value: Expr<'a>) -> Expr<'a> {
        let is_unescaped = element.is_set("disable-output-escaping");
        if !is_unescaped || element.scope.is_backwards() {
            return b.make(Op::Text(is_unescaped), &[value]);
        }
        b.bind(value, |value| {
            let [raw, escaped] = [true, false].map(|raw| b.make(Op::Text(raw), &[b.read(value)]));
            b.make(Op::If, &[self.is_final(b), raw, escaped])
        })
    }

    pub fn value_of(&self, element: &Element<'a>) -> Expr<'a> {
        self.text_of(self.at(element.span), element, self.simple_content(element))
    }

    /// A text node of the stylesheet, which may be a text value template.
    pub fn text_node(&self, parent: &Element<'a>, text: Text<'a>) -> Expr<'a> {
        let b = self.at(text.span);
        let value = match parent.scope.expands_text {
            true => self.value_template(parent, text),
            false => b.constant(Constant::String(text.value)),
        };
        match parent.kind() {
            "text" => self.text_of(b, parent, value),
            _ => b.make(Op::Text(false), &[value]),
        }
    }

    pub fn text(&self, element: &Element<'a>) -> Expr<'a> {
        match element.children {
            [Child::Text(text)] => self.text_node(element, *text),
            _ => self.text_node(element, Text { value: "", span: element.span }),
        }
    }

    pub fn comment(&self, element: &Element<'a>) -> Expr<'a> {
        let text = self.call_recovering(element, "xylon:xsl-comment", self.simple_content(element));
        self.at(element.span).make(Op::Comment, &[text])
    }

    pub fn processing_instruction(&self, element: &Element<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        let name = self.effective(element, "name").unwrap_or(b.string(""));
        let mut target = self.call_recovering(element, "xylon:xsl-target", name);
        if !element.scope.is_backwards() {
            target = b.assume(target, StaticType::STRING);
        }
        let data = self.call_recovering(element, "xylon:xsl-data", self.simple_content(element));
        if_named(b, Op::ProcessingInstruction, target, data)
    }

    /// A call of a function whose second argument says whether XSLT 1.0's recovery applies.
    pub fn call_recovering(
        &self,
        element: &Element<'a>,
        name: &str,
        argument: Expr<'a>,
    ) -> Expr<'a> {
        self.call(
            element,
            name,
            &[argument, self.at(element.span).boolean(element.scope.is_backwards())],
        )
    }

    pub fn namespace(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        if !element.has("select") && element.children.is_empty() {
            return Err(element.error("XTSE0910", "expected select or content on xsl:namespace"));
        }
        let b = self.at(element.span);
        let prefix = self.call(
            element,
            "xylon:xsl-prefix",
            &[self.value_template(element, element.required("name")?)],
        );
        Ok(b.bind(prefix, |prefix| {
            let uri = self.call(
                element,
                "xylon:xsl-namespace",
                &[b.read(prefix), self.simple_content(element)],
            );
            b.make(Op::Namespace, &[b.read(prefix), uri])
        }))
    }

    fn copy_mode(element: &Element<'a>) -> CopyMode<'a> {
        let options = CopyOptions {
            keeps_namespaces: element.flag("copy-namespaces") != Some(false),
            withholds_namespaces: element.flag("inherit-namespaces") == Some(false),
        };
        CopyMode { options, base_uri: element.scope.base_uri.as_ref().unwrap_or(&"") }
    }

    pub fn copy(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        const OPTIONAL: &SequenceType = &ItemType::Item.times(Occurrence::ZeroOrOne);
        let b = self.at(element.span);
        let copy = |place: &Self| {
            let item = || place.context_item(b, "XTTE0945");
            let mut sets = place.attribute_sets(element)?;
            if element.has("use-attribute-sets") {
                let wanted =
                    ItemType::Node(xylon_xdm::NodeTest::of_kind(xylon_xdm::NodeKind::Element));
                let is_element =
                    b.make(Op::InstanceOf(b.unit.keep(wanted.times(Occurrence::One))), &[item()]);
                sets = b.make(Op::If, &[is_element, sets, b.empty()]);
            }
            let content = b.make(Op::Sequence, &[sets, place.content(element)]);
            let mode = Self::copy_mode(element);
            match place.preserves_types(element) {
                true => Ok(b.typed_shallow_copy(item(), mode, content)),
                false => place.validated(element, b.make(Op::Copy(mode), &[item(), content])),
            }
        };
        let Some(selected) = self.expression(element, "select") else { return copy(self) };
        let selected = b.check(selected, OPTIONAL, "XTTE3180", "the item that xsl:copy selects");
        let focus = singleton(b.unit.variable(selected.ty.item()));
        Ok(b.make(Op::For(focus), &[selected, copy(&self.with_focus(focus))?]))
    }

    pub fn copy_of(&self, element: &Element<'a>) -> Expr<'a> {
        let (b, mode) = (self.at(element.span), Self::copy_mode(element));
        let items = self.spelled(element, self.required(element, "select"));
        let copy = |items| match self.preserves_types(element) {
            true => b.typed_copies(items, mode, Some("XTTE0950")),
            false => self.or_report(self.validated(element, b.make(Op::CopyOf(mode), &[items]))),
        };
        if element.is_set("copy-accumulators") {
            self.copy_accumulated(items, copy)
        } else {
            copy(items)
        }
    }

    pub fn map(&self, element: &Element<'a>) -> Expr<'a> {
        const MAPS: &SequenceType = &ItemType::Map(None).times(Occurrence::ZeroOrMore);
        let maps = self.at(element.span).check(
            self.content(element),
            MAPS,
            "XTTE3375",
            "the content of xsl:map",
        );
        self.call(element, "xylon:xsl-map", &[maps])
    }
}
