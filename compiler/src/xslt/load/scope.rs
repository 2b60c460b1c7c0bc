//! What an element of a stylesheet inherits from its ancestors, and the names that are read by that.

use std::sync::Arc;

use xylon_xdm::{Error, QName, Result, chars, namespace};

/// What an element inherits: its namespaces, its base URI and the standard attributes.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Prefixes and URIs, without `xml`.
    pub namespaces: &'a [(&'a str, &'a str)],
    /// The namespaces that the language around an embedded declaration binds, unless an element
    /// does.
    pub implied_namespaces: &'a [(&'a str, &'a str)],
    pub base_uri: Option<&'a str>,
    /// The effective version, or zero until an element has stated one.
    pub version: f64,
    pub xpath_default_namespace: &'a str,
    pub default_collation: Option<&'a str>,
    /// The default mode, in the form `Q{uri}local`.
    pub default_mode: Option<&'a str>,
    pub expands_text: bool,
    pub preserves_space: bool,
    /// Whether `default-validation` is `preserve`.
    pub preserves_types: bool,
    pub excluded_namespaces: &'a [&'a str],
    pub extension_namespaces: &'a [&'a str],
}

impl<'a> Scope<'a> {
    /// What the outermost element of a module inherits.
    pub const OUTERMOST: Self = Self {
        namespaces: &[],
        implied_namespaces: &[],
        base_uri: None,
        version: 0.0,
        xpath_default_namespace: "",
        default_collation: None,
        default_mode: None,
        expands_text: false,
        preserves_space: false,
        preserves_types: false,
        excluded_namespaces: &[],
        extension_namespaces: &[],
    };

    /// The URI of a prefix. The empty prefix has one only if there is a default namespace.
    pub fn namespace(&self, prefix: &str) -> Option<&'a str> {
        let bound = self.namespaces.iter().find(|(bound, _)| chars::same(bound, prefix));
        bound.map(|(_, uri)| *uri).or((prefix == "xml").then_some(namespace::XML))
    }

    /// Whether XSLT 1.0 behaviour applies.
    pub fn is_backwards(&self) -> bool {
        self.version != 0.0 && self.version < 2.0
    }

    pub fn is_forwards(&self) -> bool {
        self.version > 3.0
    }

    /// An EQName, which is in `default` if it has no prefix.
    pub fn qname(&self, text: &str, default: &str) -> Result<QName> {
        let text = chars::trim(text);
        let invalid = || Error::new("XTSE0020", format!("expected a QName, found \"{text}\""));
        if let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            let is_valid = chars::is_ncname(local) && !uri.contains('{');
            return is_valid.then(|| QName::new("", chars::trim(uri), local)).ok_or_else(invalid);
        }
        let (prefix, local) = chars::split_qname(text).ok_or_else(invalid)?;
        let uri = if prefix.is_empty() { Some(default) } else { self.namespace(prefix) };
        let unbound = || Error::new("XTSE0280", format!("the prefix of {text} is not declared"));
        Ok(QName::new(prefix, uri.ok_or_else(unbound)?, local))
    }

    /// An EQName in which either part may be a star.
    pub fn name_test(&self, text: &str, default: &str) -> Result<NameTest> {
        let (any_uri, text) = match text.strip_prefix("*:") {
            Some(local) if chars::is_ncname(local) => (true, local),
            _ => (text == "*", text),
        };
        let before_star =
            text.strip_suffix('*').filter(|rest| rest.is_empty() || rest.ends_with([':', '}']));
        let name =
            self.qname(&before_star.map_or(text.to_owned(), |rest| format!("{rest}any")), default)?;
        let uri = (!any_uri).then(|| name.uri().into());
        Ok(NameTest { uri, local: before_star.is_none().then(|| name.local().into()) })
    }
}

/// A name with wildcards. What is absent is not tested.
#[derive(Clone, PartialEq, Eq)]
pub struct NameTest {
    pub uri: Option<Arc<str>>,
    pub local: Option<Arc<str>>,
}

impl NameTest {
    pub fn matches(&self, name: &QName) -> bool {
        self.uri.as_deref().is_none_or(|uri| uri == name.uri())
            && self.local.as_deref().is_none_or(|local| local == name.local())
    }

    /// How many of the two parts are tested.
    pub fn specificity(&self) -> usize {
        self.uri.iter().chain(&self.local).count()
    }

    pub fn is_name(&self) -> bool {
        self.specificity() == 2
    }
}
