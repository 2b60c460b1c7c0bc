//! From source texts to the elements of a stylesheet, grouped into packages and components.
//!
//! Loading applies `use-when` and shadow attributes, follows imports and inclusions, and checks the
//! grammar of the elements. It looks into no XPath but that of static expressions.

mod collation;
mod declaration;
mod element;
mod grammar;
mod grammar_1;
mod inline_schema;
mod literal_namespaces;
mod modules;
mod package;
mod package_version;
mod precedence;
mod preprocess;
mod scope;
mod statics;
mod visibility;
mod xslt_1;

use xylon_bytecode::Manifest;
use xylon_xdm::Result;

use self::collation::NamedCollation;
pub(super) use self::declaration::{Declaration, agreed, highest};
pub(super) use self::element::{Child, Element, Tag, Text, parse_decimal};
pub(super) use self::grammar::{check as check_grammar, element_names};
pub(super) use self::grammar_1::is_in_templates as is_in_templates_of_xslt_1;
pub(super) use self::inline_schema::inline_uri;
pub(crate) use self::modules::EmbeddedDeclaration;
use self::modules::{Loader, PackageSource};
pub(super) use self::package::{Component, Package, Packages, TemplateRule, mode_name, rule_modes};
pub(crate) use self::scope::Scope;
pub(super) use self::statics::{StaticEvaluator, StaticExpression, StaticVariables};
use crate::ir::Unit;
use crate::source::Sources;

/// A stylesheet with all the packages that it uses.
pub(super) struct Loaded<'a> {
    pub packages: Packages<'a>,
    /// The collation of the elements that choose none.
    pub default_collation: Option<&'a str>,
    collations: Vec<NamedCollation>,
    strips_types: bool,
}

/// Loads the principal module and all that it refers to, into the arena of `unit`.
pub(super) fn load<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources,
    evaluator: &dyn StaticEvaluator,
) -> Result<Loaded<'a>> {
    let mut loader = Loader::new(unit, sources, evaluator);
    let principal = loader.principal();
    finish(unit, sources, loader, principal)
}

/// Loads declarations that stand in another language's element, `root`.
pub(super) fn embedded<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources,
    evaluator: &dyn StaticEvaluator,
    root: &'a Element<'a>,
    declarations: Vec<(&'a Scope<'a>, EmbeddedDeclaration<'a>)>,
) -> Result<Loaded<'a>> {
    let mut loader = Loader::new(unit, sources, evaluator);
    let principal = loader.embedded(root, declarations);
    finish(unit, sources, loader, principal)
}

fn finish<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources,
    loader: Loader<'a, '_>,
    principal: Result<PackageSource<'a>>,
) -> Result<Loaded<'a>> {
    let mut errors = loader.errors.into_iter();
    // Without the declarations at fault, most further errors would be false ones.
    if let Some(mut first) = errors.next() {
        first.others.extend(errors.chain(principal.err()));
        return Err(first);
    }
    let (principal, collations, mut packages) =
        (principal?, loader.collations, Packages::default());
    let declared =
        collations.iter().rfind(|collation| collation.is_default).map(|it| &it.definition);
    let default_collation = declared.or(sources.options.default_collation.as_ref());
    let default_collation = default_collation.map(|uri| &*unit.arena.alloc_str(uri));
    let strips_types = principal.strips_types;
    packages.add(principal, true)?;
    Ok(Loaded { packages, default_collation, collations, strips_types })
}

impl Loaded<'_> {
    /// Puts in the manifest what loading alone has settled.
    pub fn describe(&self, manifest: &mut Manifest) {
        manifest.strips_types = self.strips_types;
        manifest.collations =
            self.collations.iter().map(|it| (it.name.clone(), it.definition.clone())).collect();
    }
}
