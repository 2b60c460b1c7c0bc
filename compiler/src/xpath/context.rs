//! The static context (XPath 3.1, section 2.1.1): what a host language tells an expression.

use xylon_bytecode::{CopyOptions, Options};
use xylon_xdm::{namespace, uri};

use crate::ir::Unit;
use crate::syntax::ast::Revalidation;

/// The prefixes that XPath and XQuery programs need not declare.
const PREDECLARED: [(&str, &str); 8] = [
    ("xs", namespace::XS),
    ("xsi", namespace::XSI),
    ("fn", namespace::FN),
    ("local", namespace::LOCAL),
    ("math", namespace::MATH),
    ("map", namespace::MAP),
    ("array", namespace::ARRAY),
    ("err", namespace::ERR),
];

/// A decimal format: its name as `Q{uri}local`, or the empty string for the default one, and the
/// names and values of the properties that it declares.
pub type DecimalFormat = (String, Vec<(String, String)>);

/// The parts of the static context other than variables and functions.
///
/// Share the two slices between contexts where they are equal: each slice that a program needs at
/// run time becomes a map of its own.
#[derive(Clone, Copy, Debug)]
pub struct StaticContext<'a> {
    /// Prefixes and URIs. The last binding of a prefix counts, and an empty URI removes it. The
    /// prefix `xml` is always bound, and the empty prefix is ignored.
    pub namespaces: &'a [(&'a str, &'a str)],
    /// The namespace of unprefixed names of elements and types.
    pub default_element_namespace: &'a str,
    /// The namespace of unprefixed names of functions.
    pub default_function_namespace: &'a str,
    /// The static base URI.
    pub base_uri: Option<&'a str>,
    /// The absolute URI of the default collation, unless it is by code point.
    pub default_collation: Option<&'a str>,
    /// The decimal formats.
    pub decimal_formats: &'a [DecimalFormat],
    /// Whether XPath 1.0 compatibility mode is on.
    pub compatible: bool,
    /// The namespaces whose schema components are in scope, unless those of all are.
    pub imported_schemas: Option<&'a [&'a str]>,
    /// What only XQuery has.
    pub xquery: XQuerySettings<'a>,
}

/// The parts of the static context that only XQuery's expressions read.
#[derive(Clone, Copy, Debug)]
pub struct XQuerySettings<'a> {
    pub preserves_boundary_space: bool,
    pub empty_greatest: bool,
    pub strips_types: bool,
    pub copy_namespaces: CopyOptions,
    pub revalidation: Revalidation,
    /// What the enclosing direct element constructors declare.
    pub constructor_namespaces: &'a [(&'a str, &'a str)],
}

impl Default for StaticContext<'_> {
    fn default() -> Self {
        Self {
            namespaces: &[],
            default_element_namespace: "",
            default_function_namespace: namespace::FN,
            base_uri: None,
            default_collation: None,
            decimal_formats: &[],
            compatible: false,
            imported_schemas: None,
            xquery: XQuerySettings {
                preserves_boundary_space: false,
                empty_greatest: false,
                strips_types: false,
                copy_namespaces: crate::ir::CopyMode::PLAIN.options,
                revalidation: Revalidation::Skip,
                constructor_namespaces: &[],
            },
        }
    }
}

impl<'a> StaticContext<'a> {
    /// The context in which an XPath or XQuery module at `uri` starts.
    pub fn of_options(unit: &'a Unit<'a>, options: &Options, uri: &'a str) -> Self {
        let options = unit.keep(options.clone());
        let given = options.namespaces.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()));
        let default_namespace = given.clone().rfind(|(prefix, _)| prefix.is_empty());
        let namespaces: Vec<_> = PREDECLARED.into_iter().chain(given).collect();
        let mut context = Self {
            namespaces: unit.arena.alloc_slice_copy(&namespaces),
            default_element_namespace: default_namespace.map_or("", |(_, uri)| uri),
            base_uri: Some(uri).filter(|uri| !uri.is_empty()),
            decimal_formats: &options.decimal_formats,
            compatible: options.compatible,
            ..Self::default()
        };
        if let Some(uri) = &options.default_collation {
            context.set_default_collation(uri);
        }
        context
    }

    /// The namespaces as [`Options`] lists them: the default for elements has the empty prefix.
    pub fn owned_namespaces(&self) -> Vec<(String, String)> {
        let all = self.namespaces.iter().copied().chain([("", self.default_element_namespace)]);
        all.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect()
    }

    /// Makes the collation at an absolute URI the default.
    pub fn set_default_collation(&mut self, uri: &'a str) {
        self.default_collation = Some(uri).filter(|&uri| uri != xylon_runtime::CODEPOINT_COLLATION);
    }

    /// The URI that a prefix is bound to.
    pub fn namespace(&self, prefix: &str) -> Option<&'a str> {
        if prefix == "xml" {
            return Some(namespace::XML);
        }
        let binding = self.namespaces.iter().rfind(|(bound, _)| *bound == prefix);
        binding.map(|&(_, uri)| uri).filter(|uri| !uri.is_empty())
    }

    /// The default namespace of the XML in which the expression stands.
    pub fn default_xml_namespace(&self) -> &'a str {
        self.namespace("").unwrap_or("")
    }

    /// A URI reference, resolved against the static base URI if there is one.
    pub fn resolve(&self, reference: &str) -> String {
        match self.base_uri {
            Some(base) if !uri::is_absolute(reference) => uri::resolve(base, reference),
            _ => reference.to_owned(),
        }
    }
}
