//! The modules of a package, read in tree order (XSLT 3.0, 3.11).

use foldhash::HashMap;
use xylon_xdm::{
    Error, Node, NodeKind, Reference, ReferenceKind, Result, chars, depth, namespace, uri,
};

use super::collation::{self, NamedCollation};
use super::declaration::Declaration;
use super::element::{Child, Element, Tag, Text};
use super::grammar_1;
use super::package_version::Version;
use super::precedence::{Level, Ranking};
use super::preprocess::{self, Preprocessor};
use super::scope::Scope;
use super::statics::{StaticEvaluator, Statics};
use super::xslt_1::{self, Rewriter};
use super::{grammar, inline_schema};
use crate::ir::Unit;
use crate::markup;
use crate::source::Sources;
use crate::xslt::vendor;

/// A package as it was written.
pub(super) struct PackageSource<'a> {
    /// The outermost element of the principal module, without its children.
    pub root: &'a Element<'a>,
    /// From the lowest precedence up, and in declaration order within one.
    pub declarations: Vec<Declaration<'a>>,
    /// The package that each `xsl:use-package` names, in the same order.
    pub used: Vec<PackageSource<'a>>,
    /// Whether a module has `input-type-annotations="strip"`.
    pub strips_types: bool,
}

/// A declaration that stands in another language.
pub enum EmbeddedDeclaration<'a> {
    /// An XSLT element, with the module that it is in.
    Element(u32, Node),
    /// A key that the other language declares in its own way.
    Key { name: Text<'a>, pattern: Text<'a>, value: Text<'a> },
}

/// Reads a package and those that it uses.
pub(super) struct Loader<'a, 's> {
    unit: &'a Unit<'a>,
    sources: &'s Sources<'s>,
    evaluator: &'s dyn StaticEvaluator,
    /// The modules being read, each with the kind of element that asked for it.
    open: Vec<(String, &'a str)>,
    last_precedence: u32,
    /// The faults that did not stop the reading.
    pub errors: Vec<Error>,
    /// The collations that any package has named.
    pub collations: Vec<NamedCollation>,
}

/// What the modules of one package add to.
struct Collected<'a, 's> {
    statics: Statics<'s>,
    /// The stylesheet levels, each after those that it imports.
    levels: Vec<Level<'a>>,
    /// The position among those of each module that has been imported, by its address.
    imported: HashMap<String, usize>,
    used: Vec<PackageSource<'a>>,
    /// How many imports deep the present module is.
    depth: usize,
    input_type_annotations: Option<&'a str>,
}

impl<'a, 's> Loader<'a, 's> {
    pub fn new(
        unit: &'a Unit<'a>,
        sources: &'s Sources<'s>,
        evaluator: &'s dyn StaticEvaluator,
    ) -> Self {
        Self {
            unit,
            sources,
            evaluator,
            open: Vec::new(),
            last_precedence: 0,
            errors: Vec::new(),
            collations: Vec::new(),
        }
    }

    /// The package whose principal module is the principal source.
    pub fn principal(&mut self) -> Result<PackageSource<'a>> {
        let uri = self.sources.get(0).uri;
        let node = self.outermost(0, uri::split_fragment(&uri).1)?;
        self.open.push((uri, "use-package"));
        self.package(0, &node)
    }

    /// The outermost element of a module, or of the one that is embedded in it under an ID.
    fn outermost(&self, module: u32, id: Option<&str>) -> Result<Node> {
        let missing = || format!("found no stylesheet at {}", self.sources.get(module).uri);
        let found = markup::element(&markup::parse(self.sources, module)?, id);
        found.ok_or_else(|| Error::new("XTSE0165", missing()))
    }

    fn read(&self, address: &str, reference: &Element) -> Result<(u32, Node)> {
        let (resource, id) = uri::split_fragment(address);
        let module = self.sources.load(resource, xylon_xml::decode);
        let read = module.and_then(|module| Ok((module, self.outermost(module, id)?)));
        read.map_err(|error| error.with_code("XTSE0165").at(reference.span))
    }

    fn package(&mut self, module: u32, node: &Node) -> Result<PackageSource<'a>> {
        self.package_by(|loader, collected| {
            let root = loader.level(module, node, collected)?;
            if let Some(rewriter) = loader.rewriter(node) {
                imply_parameters(rewriter, root, &mut collected.levels);
            }
            Ok(root)
        })
    }

    /// The package of some declarations that stand in another language's element, `root`.
    pub fn embedded(
        &mut self,
        root: &'a Element<'a>,
        declarations: Vec<(&'a Scope<'a>, EmbeddedDeclaration<'a>)>,
    ) -> Result<PackageSource<'a>> {
        self.open.push((self.sources.get(0).uri, "use-package"));
        self.package_by(|loader, collected| {
            let (arena, mut level) = (&loader.unit.arena, Level::default());
            for (scope, declaration) in declarations {
                let element = match declaration {
                    EmbeddedDeclaration::Element(module, node) => {
                        let reader = Preprocessor {
                            arena,
                            module,
                            statics: &collected.statics,
                            rewriter: None,
                        };
                        let scope = arena
                            .alloc(Scope { namespaces: reader.namespaces(&node, scope), ..*scope });
                        reader.element(&node, scope)?
                    }
                    EmbeddedDeclaration::Key { name, pattern, value } => {
                        let named = |(local, text)| (Tag { prefix: "", uri: "", local }, text);
                        let attributes = arena
                            .alloc([("name", name), ("match", pattern), ("use", value)].map(named));
                        Some(&*arena.alloc(Element::implied("key", attributes, scope, name.span)))
                    }
                };
                if let Some(element) = element {
                    loader.declaration(element, root, collected, &mut level)?;
                }
            }
            collected.levels.push(level);
            Ok(root)
        })
    }

    /// The package of the levels that `read` collects. It gives the outermost element.
    fn package_by(
        &mut self,
        read: impl FnOnce(&mut Self, &mut Collected<'a, 's>) -> Result<&'a Element<'a>>,
    ) -> Result<PackageSource<'a>> {
        let mut collected = Collected {
            statics: Statics::new(self.sources, self.evaluator),
            levels: Vec::new(),
            imported: HashMap::default(),
            used: Vec::new(),
            depth: 0,
            input_type_annotations: None,
        };
        let root = read(self, &mut collected)?;
        self.collations.append(&mut collected.statics.collations);
        let Collected { levels, used, input_type_annotations, .. } = collected;
        let (unit, last_precedence) = (self.unit, &mut self.last_precedence);
        let declarations = bumpalo::collections::Vec::new_in(&unit.arena);
        let declarations =
            Ranking { unit, levels: &levels, last_precedence, declarations }.rank()?;
        let strips_types = input_type_annotations == Some("strip");
        Ok(PackageSource { root, declarations, used, strips_types })
    }

    /// The rewriter for a module with this outermost element, if it is read as XSLT 1.0.
    fn rewriter(&self, root: &Node) -> Option<Rewriter<'a, 's>> {
        let is_rewritten = self.sources.options.dialect.xslt_1
            && root.local_name() != "package"
            && xslt_1::stated_version(root).is_none_or(|version| version < 3.0);
        is_rewritten.then_some(Rewriter { arena: &self.unit.arena, sources: self.sources })
    }

    /// Reads a module with all that it includes, which share one import precedence.
    fn level(
        &mut self,
        module: u32,
        node: &Node,
        collected: &mut Collected<'a, 's>,
    ) -> Result<&'a Element<'a>> {
        let mut level = Level::default();
        let root = self.module(module, node, collected, &mut level)?;
        collected.levels.push(level);
        Ok(root)
    }

    fn module(
        &mut self,
        module: u32,
        node: &Node,
        collected: &mut Collected<'a, 's>,
        level: &mut Level<'a>,
    ) -> Result<&'a Element<'a>> {
        let arena = &self.unit.arena;
        self.unit.tick()?;
        collected.statics.collations.extend(collation::declarations(module, node)?);
        let rewriter = self.rewriter(node);
        let preprocessor = Preprocessor { arena, module, statics: &collected.statics, rewriter };
        if node.namespace_uri() != namespace::XSL {
            let root = preprocessor.element(node, &Scope::OUTERMOST)?;
            return self.simplified(
                root.ok_or_else(|| Error::new("XTSE0165", "the stylesheet is excluded"))?,
                level,
            );
        }
        let Some(root) = preprocessor.start_tag(node, &Scope::OUTERMOST)? else {
            // The outermost element itself stays, and must still be valid.
            let root = preprocessor.bare(node);
            root.get("version").as_ref().map(preprocess::version).transpose()?;
            return Ok(arena.alloc(root));
        };
        self.check_root(&root, collected)?;
        let mut scope = root.scope;
        if rewriter.is_some() {
            level.excluded_namespaces.extend(scope.excluded_namespaces);
            level.extension_namespaces.extend(scope.extension_namespaces);
        }
        for child in node.children() {
            if child.kind() == NodeKind::Text && !chars::is_blank(&child.text()) {
                return Err(root.error("XTSE0120", format!("found text directly in {}", root.tag)));
            }
            let (uri, local) = (child.namespace_uri(), child.local_name());
            let is_data = !["", namespace::XSL].contains(&uri) && !vendor::is_function(uri, local);
            let is_future = root.scope.is_forwards()
                && uri == namespace::XSL
                && !grammar::is_declaration(local)
                && local != "expose"
                && child.attribute("", "version").is_none();
            if child.kind() != NodeKind::Element || is_data || is_future {
                continue;
            }
            self.unit.tick()?;
            let preprocessor =
                Preprocessor { arena, module, statics: &collected.statics, rewriter };
            if let Some(rewriter) = rewriter {
                if uri == namespace::XSL && !grammar_1::has_declaration(local) {
                    let is_later = xslt_1::stated_version(node).is_some_and(|it| it >= 2.0);
                    let fault = xslt_1::unknown(&preprocessor.bare(&child), "declaration");
                    if is_later {
                        rewriter.ignore(fault)
                    } else {
                        self.errors.push(fault)
                    }
                    continue;
                }
                scope = level.shared_scope(scope, arena);
            }
            let mut element = preprocessor.element(&child, scope)?;
            if let Some(rewriter) = rewriter {
                element = element.and_then(|it| rewriter.declaration(it, &mut level.variables));
            }
            if let Some(element) = element {
                if element.kind() == "import-schema" {
                    inline_schema::keep(self.sources, element, &child)?;
                }
                self.declaration(element, &root, collected, level)?;
            }
        }
        Ok(arena.alloc(root))
    }

    fn check_root(&self, root: &Element<'a>, collected: &mut Collected<'a, 's>) -> Result<()> {
        let is_principal = self.open.last().is_some_and(|(_, kind)| *kind == "use-package");
        if !(matches!(root.kind(), "stylesheet" | "transform")
            || is_principal && root.kind() == "package")
        {
            let code = if is_principal { "XTSE0010" } else { "XTSE0165" };
            return Err(root.error(code, format!("expected xsl:stylesheet, found {}", root.tag)));
        }
        grammar::check_attributes(root)?;
        if let Some(version) =
            root.get("package-version").filter(|text| Version::parse(text.value).is_none())
        {
            return Err(version
                .error("XTSE0020", format!("expected a version, found \"{}\"", version.value)));
        }
        match root.token("input-type-annotations").filter(|value| *value != "unspecified") {
            Some(own) if *collected.input_type_annotations.get_or_insert(own) != own => {
                Err(root.error("XTSE0265", "the modules disagree on input-type-annotations"))
            }
            _ => Ok(()),
        }
    }

    /// Makes a literal result element the template rule for document nodes.
    fn simplified(
        &mut self,
        root: &'a Element<'a>,
        level: &mut Level<'a>,
    ) -> Result<&'a Element<'a>> {
        if root.standard("version").is_none() {
            let code = if self.open.len() > 1 { "XTSE0165" } else { "XTSE0150" };
            return Err(root.error(
                code,
                format!("expected a stylesheet, found {} without xsl:version", root.tag),
            ));
        }
        grammar::check(root)?;
        let pattern =
            (Tag { prefix: "", uri: "", local: "match" }, Text { value: "/", span: root.span });
        level.elements.push(self.unit.arena.alloc(Element {
            tag: Tag { prefix: "xsl", uri: namespace::XSL, local: "template" },
            is_xslt: true,
            attributes: self.unit.arena.alloc([pattern]),
            children: self.unit.arena.alloc([Child::Element(root)]),
            ..*root
        }));
        Ok(root)
    }

    fn declaration(
        &mut self,
        element: &'a Element<'a>,
        root: &Element,
        collected: &mut Collected<'a, 's>,
        level: &mut Level<'a>,
    ) -> Result<()> {
        let kind = element.kind();
        let checked = if !element.is_xslt {
            Err(element.error(
                "XTSE0130",
                format!("the top-level element {} has no namespace", element.tag),
            ))
        } else if grammar::is_declaration(kind) || (kind, root.kind()) == ("expose", "package") {
            grammar::check(element)
        } else if element.scope.is_forwards() {
            return Ok(());
        } else {
            Err(element.error("XTSE0010", format!("expected a declaration, found {}", element.tag)))
        };
        if let Err(error) = checked {
            self.errors.push(error);
            return Ok(());
        }
        match kind {
            "include" | "import" => return self.refer(element, collected, level),
            "use-package" if collected.depth > 0 => {
                return Err(
                    element.error("XTSE3008", "found xsl:use-package in an imported module")
                );
            }
            "use-package" => collected.used.push(self.used_package(element)?),
            "variable" | "param" if element.is_set("static") => {
                collected.statics.declare(element, collected.depth)?
            }
            _ => {}
        }
        level.elements.push(element);
        Ok(())
    }

    fn refer(
        &mut self,
        element: &'a Element<'a>,
        collected: &mut Collected<'a, 's>,
        level: &mut Level<'a>,
    ) -> Result<()> {
        let (base, href) =
            (element.scope.base_uri.unwrap_or(""), element.required("href")?.token());
        let reference = Reference::new(ReferenceKind::Module, Some(href), base, None);
        let address = match (self.sources.redirect(&reference), uri::split_fragment(href).1) {
            (Some(found), Some(id)) => format!("{found}#{id}"),
            (Some(found), None) => found,
            (None, _) => uri::resolve(base, href),
        };
        if let Some(&known) =
            collected.imported.get(&address).filter(|_| element.kind() == "import")
        {
            level.imports.push(known);
            return Ok(());
        }
        self.enter(&address, element)?;
        let (module, node) = self.read(&address, element)?;
        if element.kind() == "include" {
            depth::nested(|| self.module(module, &node, collected, level))?;
        } else {
            collected.depth += 1;
            depth::nested(|| self.level(module, &node, collected))?;
            level.imports.push(collected.levels.len() - 1);
            collected.imported.insert(address, collected.levels.len() - 1);
            collected.depth -= 1;
            collected.statics.leave_import(collected.depth);
        }
        self.open.pop();
        Ok(())
    }

    fn enter(&mut self, address: &str, reference: &Element<'a>) -> Result<()> {
        let earlier = self.open.iter().position(|(open, _)| open == address);
        self.open.push((address.to_owned(), reference.kind()));
        let Some(earlier) = earlier else { return Ok(()) };
        let has = |kind: &str| self.open[earlier + 1..].iter().any(|(_, own)| *own == kind);
        let code = [("use-package", "XTSE3005"), ("import", "XTSE0210")]
            .into_iter()
            .find(|found| has(found.0));
        Err(reference
            .error(code.map_or("XTSE0180", |found| found.1), format!("{address} refers to itself")))
    }

    /// The highest version of a package that is in the range asked for.
    fn used_package(&mut self, element: &'a Element<'a>) -> Result<PackageSource<'a>> {
        let (name, range) =
            (element.required("name")?.token(), element.token("package-version").unwrap_or("*"));
        if Version::parse("1").and_then(|any| any.is_in(range)).is_none() {
            return Err(element
                .error("XTSE0020", format!("expected a range of versions, found \"{range}\"")));
        }
        let mut candidates = Vec::new();
        for (_, address) in
            self.sources.options.libraries.iter().filter(|(known, _)| known.as_str() == name)
        {
            let (module, node) = self.read(address, element)?;
            let statics = Statics::new(self.sources, self.evaluator);
            let arena = &self.unit.arena;
            let preprocessor = Preprocessor { arena, module, statics: &statics, rewriter: None };
            let root = preprocessor.start_tag(&node, &Scope::OUTERMOST)?;
            let version =
                Version::parse(root.and_then(|root| root.token("package-version")).unwrap_or("1"));
            if version.as_ref().is_some_and(|version| version.is_in(range) == Some(true)) {
                candidates.push((version, address, module, node));
            }
        }
        let (_, address, module, node) = candidates.into_iter().max().ok_or_else(|| {
            element.error("XTSE3000", format!("found no package {name} of version {range}"))
        })?;
        self.enter(address, element)?;
        let package = self.package(module, &node)?;
        self.open.pop();
        Ok(package)
    }
}

/// Declares the parameters that the caller names and no module does, since libxslt lets a
/// stylesheet read those.
fn imply_parameters<'a>(rewriter: Rewriter<'a, '_>, root: &Element<'a>, levels: &mut [Level<'a>]) {
    for name in &rewriter.sources.options.variables {
        let parameter = rewriter.implied_parameter(root, name);
        let mut elements = levels.iter().flat_map(|level| &level.elements);
        if parameter.declared_name().is_ok()
            && !elements.any(|it| it.binds_variable() && it.is_namesake(parameter))
            && let Some(principal) = levels.last_mut()
        {
            principal.elements.push(parameter);
        }
    }
}
