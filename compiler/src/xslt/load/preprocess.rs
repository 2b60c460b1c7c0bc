//! From parsed XML to [`Element`]s: standard attributes, `use-when`, shadow attributes, and the
//! stripping of whitespace (XSLT 3.0, 3.4, 3.13 and 4.3).

use bumpalo::Bump;
use smallvec::SmallVec;
use xylon_xdm::{Axis, Cursor, Matcher, Node, NodeKind, Result, chars, depth, namespace, uri};

use super::element::{Child, Element, LEADING, Tag, Text, parse_decimal};
use super::scope::Scope;
use super::statics::Statics;
use super::xslt_1::Rewriter;
use super::{grammar, literal_namespaces};
use crate::markup;
use crate::xslt::names::is_reserved;
use crate::xslt::vendor;

/// Reads the elements of one module.
pub(super) struct Preprocessor<'a, 'p> {
    pub arena: &'a Bump,
    pub module: u32,
    pub statics: &'p Statics<'p>,
    /// The rewriter, if the module is read as XSLT 1.0.
    pub rewriter: Option<Rewriter<'a, 'p>>,
}

impl<'a> Preprocessor<'a, '_> {
    /// An element with everything in it, unless `use-when` excludes it.
    pub fn element(&self, node: &Node, outer: &'a Scope<'a>) -> Result<Option<&'a Element<'a>>> {
        let Some(start) = self.start_tag(node, outer)? else { return Ok(None) };
        let children = depth::nested(|| self.children(node, &start))?;
        let mut element = Element { children, ..start };
        if let Some(rewriter) = self.rewriter {
            element = rewriter.element(element);
            if !element.is_xslt && rewriter.sources.options.dialect.libxslt_namespaces {
                let namespaces = literal_namespaces::of(&element, node, outer);
                element.result_namespaces = Some(self.arena.alloc_slice_copy(&namespaces));
            }
        }
        Ok(Some(self.arena.alloc(element)))
    }

    /// An element without its children, unless `use-when` excludes it.
    pub fn start_tag(&self, node: &Node, outer: &'a Scope<'a>) -> Result<Option<Element<'a>>> {
        let mut element = Element { scope: outer, ..self.bare(node) };
        if let Some(rewriter) = self.rewriter {
            element = rewriter.start_tag(element, outer.version == 0.0);
        }
        element.scope = self.name_scope(node, &element);
        if element.is_xslt && element.attributes.iter().any(|(tag, _)| is_shadow(tag)) {
            if !element.has("_use-when") && !self.is_included(&element)? {
                return Ok(None);
            }
            element.attributes = self.resolve_shadows(&element)?;
            element.scope = self.name_scope(node, &element);
        }
        if !self.is_included(&element)? {
            return Ok(None);
        }
        element.scope = self.standard_scope(&element)?;
        Ok(Some(element))
    }

    /// An element's name and attributes as they were written.
    pub fn bare(&self, node: &Node) -> Element<'a> {
        let tag = self.tag(node);
        let attribute = |at| {
            let attribute = node.at(at);
            (self.tag(&attribute), markup::text(self.arena, self.module, &attribute))
        };
        let (first, all) = (node.index() + 1, node.tree().attributes(node.index(), Matcher::ANY));
        let attributes = (first..first + all.count() as u32).map(attribute);
        Element {
            tag,
            is_xslt: tag.uri == namespace::XSL || vendor::is_function(tag.uri, tag.local),
            attributes: self.arena.alloc_slice_fill_iter(attributes),
            children: &[],
            scope: &Scope::OUTERMOST,
            result_namespaces: None,
            span: markup::tag_span(self.module, node),
        }
    }

    fn is_included(&self, element: &Element<'a>) -> Result<bool> {
        element.standard("use-when").map_or(Ok(true), |test| self.statics.condition(element, test))
    }

    fn tag(&self, node: &Node) -> Tag<'a> {
        let local = self.arena.alloc_str(node.local_name());
        if node.kind() == NodeKind::Attribute && !node.has_prefix() {
            return Tag { prefix: "", uri: "", local };
        }
        let keep = |text: &str, usual: &'static str| match text {
            "" => "",
            _ if text == usual => usual,
            _ => self.arena.alloc_str(text),
        };
        Tag {
            prefix: keep(node.prefix(), "xsl"),
            uri: keep(node.namespace_uri(), namespace::XSL),
            local,
        }
    }

    /// The namespaces of an element, and those that the scope around it implies.
    pub fn namespaces(&self, node: &Node, outer: &Scope<'a>) -> &'a [(&'a str, &'a str)] {
        let keep = |text: &str| &*self.arena.alloc_str(text);
        let own = node.namespaces().map(|(prefix, uri)| (keep(prefix), keep(uri)));
        let implied =
            outer.implied_namespaces.iter().filter(|it| node.namespace_for(it.0).is_none());
        self.arena.alloc_slice_copy(&own.chain(implied.copied()).collect::<Vec<_>>())
    }

    /// The part of an element's scope that static expressions on it need.
    fn name_scope(&self, node: &Node, element: &Element<'a>) -> &'a Scope<'a> {
        let is_outermost = element.scope.version == 0.0;
        let declares =
            is_outermost || node.parent().is_none_or(|parent| parent.scope() != node.scope());
        let rebases =
            element.attribute_in(namespace::XML, "base").is_some() || node.entity_base().is_some();
        let default = element.standard("xpath-default-namespace");
        if !declares && !rebases && default.is_none() {
            return element.scope;
        }
        let mut scope = *element.scope;
        let keep = |text: &str| &*self.arena.alloc_str(text);
        if declares {
            scope.namespaces = self.namespaces(node, &scope);
        }
        if rebases || is_outermost {
            scope.base_uri = node.base_uri().as_deref().map(keep);
        }
        scope.xpath_default_namespace =
            default.map_or(scope.xpath_default_namespace, |uri| uri.token());
        self.arena.alloc(scope)
    }

    fn resolve_shadows(&self, element: &Element<'a>) -> Result<&'a [(Tag<'a>, Text<'a>)]> {
        let mut resolved = Vec::new();
        for &(tag, text) in element.attributes {
            if is_shadow(&tag) {
                let value = self.arena.alloc_str(&self.statics.template(element, text)?);
                resolved.push((Tag { local: &tag.local[1..], ..tag }, Text { value, ..text }));
            } else if !tag.uri.is_empty() || !element.has(&format!("_{}", tag.local)) {
                resolved.push((tag, text));
            }
        }
        Ok(self.arena.alloc_slice_copy(&resolved))
    }

    fn standard_scope(&self, element: &Element<'a>) -> Result<&'a Scope<'a>> {
        let own_namespace = if element.is_xslt { "" } else { namespace::XSL };
        let (mut scope, mut has_changed) = (*element.scope, false);
        for (tag, text) in element.attributes {
            match (chars::same(tag.uri, own_namespace), tag.local) {
                (_, "space") if tag.uri == namespace::XML => {
                    scope.preserves_space = text.token() == "preserve"
                }
                (true, "version") if element.kind() != "output" => scope.version = version(text)?,
                (true, "expand-text") => scope.expands_text = element.is_set("expand-text"),
                (true, "default-validation") => scope.preserves_types = text.token() == "preserve",
                (true, "default-collation") => {
                    scope.default_collation = Some(self.collation(&scope, text)?)
                }
                (true, "default-mode") if text.token() == "#unnamed" => scope.default_mode = None,
                (true, "default-mode") => {
                    let name = scope.qname(text.value, "").map_err(|error| error.at(text.span))?;
                    scope.default_mode = Some(self.arena.alloc_str(&name.expanded()));
                }
                (true, "exclude-result-prefixes") => {
                    scope.excluded_namespaces =
                        self.with_prefixes(scope.excluded_namespaces, &scope, text, false)?;
                }
                (true, "extension-element-prefixes") => {
                    scope.extension_namespaces =
                        self.with_prefixes(scope.extension_namespaces, &scope, text, true)?;
                }
                _ => continue,
            }
            has_changed = true;
        }
        Ok(if has_changed { self.arena.alloc(scope) } else { element.scope })
    }

    fn collation(&self, scope: &Scope, text: &Text) -> Result<&'a str> {
        let mut uris = text.tokens().map(|token| uri::resolve(scope.base_uri.unwrap_or(""), token));
        let known = uris.find(|uri| self.statics.knows_collation(uri)).ok_or_else(|| {
            text.error("XTSE0125", format!("expected a known collation among \"{}\"", text.value))
        })?;
        Ok(self.arena.alloc_str(&known))
    }

    /// `inherited`, and the namespaces of a list of prefixes.
    fn with_prefixes(
        &self,
        inherited: &[&'a str],
        scope: &Scope<'a>,
        prefixes: &Text,
        are_extensions: bool,
    ) -> Result<&'a [&'a str]> {
        let mut uris = inherited.to_vec();
        if !are_extensions && prefixes.token() == "#all" && self.rewriter.is_none() {
            uris.extend(scope.namespaces.iter().map(|(_, uri)| uri));
            return Ok(self.arena.alloc_slice_copy(&uris));
        }
        for prefix in prefixes.tokens() {
            let code = match (are_extensions, prefix) {
                (true, _) => "XTSE1430",
                (_, "#default") => "XTSE0809",
                (_, "#all") => "XTSE0020",
                _ => "XTSE0808",
            };
            let uri = scope.namespace(if prefix == "#default" { "" } else { prefix });
            let fault = match uri {
                None => prefixes.error(code, format!("{prefix} is not a declared prefix")),
                Some(uri) if are_extensions && is_reserved(uri) => {
                    prefixes.error("XTSE0085", format!("the namespace {uri} is reserved"))
                }
                Some(uri) => {
                    uris.push(uri);
                    continue;
                }
            };
            let Some(rewriter) = self.rewriter else { return Err(fault) };
            rewriter.ignore(fault);
        }
        Ok(self.arena.alloc_slice_copy(&uris))
    }

    fn children(&self, node: &Node, parent: &Element<'a>) -> Result<&'a [Child<'a>]> {
        let keeps_whitespace = parent.kind() == "text"
            || parent.scope.preserves_space && !grammar::has_element_content(parent.kind());
        let mut children = SmallVec::<[Child; 8]>::new();
        // Comments and excluded elements do not part the text around them.
        let mut run = SmallVec::<[u32; 2]>::new();
        let is_unknown = self.rewriter.is_some_and(|rewriter| rewriter.is_unknown(parent));
        let is_fallback = |child: &Node| {
            (child.namespace_uri(), child.local_name()) == (namespace::XSL, "fallback")
        };
        let mut end_run = |run: &mut SmallVec<_>, next: Option<Child<'a>>| {
            let precedes = |kind| next.is_some_and(|next| next.is(kind));
            let is_kept = keeps_whitespace
                && !LEADING.into_iter().any(precedes)
                && !children.last().is_some_and(|last| last.is("catch"));
            if let Some(text) = self.text(node, run, is_kept) {
                children.push(Child::Text(text));
            }
            run.clear();
            if let Some(next) = next {
                children.push(next);
            }
        };
        let (tree, mut cursor) = (node.tree(), Cursor::open(node, Axis::Child, Matcher::ANY));
        while let Some(child) = cursor.next(tree) {
            match tree.kind(child) {
                NodeKind::Text if !is_unknown => run.push(child),
                NodeKind::Element => {
                    let child = node.at(child);
                    if (!is_unknown || is_fallback(&child))
                        && let Some(element) = self.element(&child, parent.scope)?
                    {
                        end_run(&mut run, Some(Child::Element(element)));
                    }
                }
                _ => {}
            }
        }
        end_run(&mut run, None);
        Ok(self.arena.alloc_slice_copy(&children))
    }

    /// The text of a run of text nodes in the tree of `parent`, unless it is stripped.
    fn text(&self, parent: &Node, run: &[u32], keeps_whitespace: bool) -> Option<Text<'a>> {
        let text = |&at: &u32| parent.tree().text(at);
        let counts = |at: &&u32| keeps_whitespace || !chars::is_blank(&text(at));
        run.iter().find(counts)?;
        // libxslt strips each text node by itself, before it removes the comments.
        let kept = || run.iter().filter(|at| self.rewriter.is_none() || counts(at));
        let value = match run {
            [only] => self.arena.alloc_str(&text(only)),
            _ => self.arena.alloc_str(&kept().map(text).collect::<String>()),
        };
        Some(Text {
            value,
            span: markup::span(self.module, &parent.at(*kept().next()?), value.len()),
        })
    }
}

pub(super) fn version(text: &Text) -> Result<f64> {
    let wrong = || format!("expected a decimal as the version, found \"{}\"", text.value);
    parse_decimal(text.value).ok_or_else(|| text.error("XTSE0110", wrong()))
}

fn is_shadow(tag: &Tag) -> bool {
    tag.uri.is_empty() && tag.local.starts_with('_')
}
