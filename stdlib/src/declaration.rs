//! What the catalogue knows of one function.

use xylon_runtime::{Builtin, Prototype, expath};
use xylon_xdm::{QName, namespace};

use crate::intrinsic::{Intrinsic, XsltFunction};

/// A language that calls the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// XPath 3.1
    XPath,
    /// XQuery 3.1
    XQuery,
    /// XSLT 3.0
    Xslt,
}

/// The prefixes that signatures and sources use, with their namespaces.
pub const PREFIXES: &[(&str, &str)] = &[
    ("fn", namespace::FN),
    ("xs", namespace::XS),
    ("map", namespace::MAP),
    ("array", namespace::ARRAY),
    ("math", namespace::MATH),
    ("xylon", namespace::XYLON),
    (expath::BINARY.0, expath::BINARY.1),
    (expath::FILE.0, expath::FILE.1),
    (expath::ARCHIVE.0, expath::ARCHIVE.1),
    ("saxon", "http://saxon.sf.net/"),
    ("exsl", "http://exslt.org/common"),
    ("dyn", "http://exslt.org/dynamic"),
    ("exmath", "http://exslt.org/math"),
    ("set", "http://exslt.org/sets"),
    ("str", "http://exslt.org/strings"),
    ("date", "http://exslt.org/dates-and-times"),
    ("regexp", "http://exslt.org/regular-expressions"),
    ("crypto", "http://exslt.org/crypto"),
    ("libxslt", "http://xmlsoft.org/XSLT/namespace"),
    ("saxon6", "http://icl.com/saxon"),
    ("xalan", "http://xml.apache.org/xalan"),
    ("xt", "http://www.jclark.com/xt"),
];

/// A name with the prefix that the specifications use for it.
pub fn conventional_name(uri: &str, local: &str) -> QName {
    let prefix = PREFIXES.iter().find(|(_, bound)| *bound == uri).map_or("", |(prefix, _)| prefix);
    QName::new(prefix, uri, local)
}

/// A function, with all the arities that its prototype allows.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    /// Its name, parameters and result.
    pub prototype: Prototype,
    /// Whether XPath and XQuery do without it.
    pub is_xslt_only: bool,
    /// What a call does.
    pub body: Body,
}

/// How a function is defined.
#[derive(Clone, Copy, Debug)]
pub enum Body {
    /// In Rust, with the effects that the built-in declares. The effects of the other kinds are
    /// inferred from the IR that they are lowered to.
    Native(&'static Builtin),
    /// By this text of one `declare function …;`. It is compiled with [`PREFIXES`] bound, and with
    /// the static base URI and default collation of its caller.
    XQuery(&'static str),
    /// By the compiler, wherever there is XPath.
    Intrinsic(Intrinsic),
    /// By the compiler, from the stylesheet that calls it.
    Xslt(XsltFunction),
}

impl From<&'static Builtin> for Declaration {
    fn from(builtin: &'static Builtin) -> Self {
        let is_of_exslt = ["crypto:", "date:", "exsl:", "str:"]
            .iter()
            .any(|prefix| builtin.prototype.0.starts_with(prefix));
        Self {
            prototype: builtin.prototype,
            is_xslt_only: is_of_exslt,
            body: Body::Native(builtin),
        }
    }
}

impl From<Intrinsic> for Declaration {
    fn from(intrinsic: Intrinsic) -> Self {
        Self {
            prototype: intrinsic.prototype(),
            is_xslt_only: false,
            body: Body::Intrinsic(intrinsic),
        }
    }
}

impl From<XsltFunction> for Declaration {
    fn from(function: XsltFunction) -> Self {
        Self { prototype: function.prototype(), is_xslt_only: true, body: Body::Xslt(function) }
    }
}

impl Declaration {
    /// Whether programs in a language can call it, if it is not [internal](Self::is_internal).
    pub fn is_in(&self, language: Language) -> bool {
        match self.body {
            Body::Native(builtin) if builtin == &xylon_runtime::update::PUT => {
                language == Language::XQuery
            }
            _ => !self.is_xslt_only || language == Language::Xslt,
        }
    }

    /// Whether only the compiler and the library's own code can call it.
    pub fn is_internal(&self) -> bool {
        self.prototype.0.starts_with("xylon:")
    }

    /// Whether it is in the namespace of XPath's own functions.
    pub fn is_standard(&self) -> bool {
        self.prototype.0.starts_with("fn:")
    }

    /// The conventional prefix and the local part of its name.
    pub fn prefixed_name(&self) -> (&'static str, &'static str) {
        self.prototype.name().split_once(':').unwrap_or_default()
    }

    /// Its name.
    pub fn name(&self) -> QName {
        let (prefix, local) = self.prefixed_name();
        let uri = PREFIXES.iter().find(|(bound, _)| *bound == prefix).map_or("", |(_, uri)| uri);
        QName::new(prefix, uri, local)
    }

    /// Its name with each of its arities. Of a variadic function's there is only the least.
    pub fn names(&self) -> impl Iterator<Item = (QName, usize)> + use<> {
        let (name, count) =
            (self.name(), if self.prototype.is_variadic() { 1 } else { usize::MAX });
        self.prototype.arities().take(count).map(move |arity| (name.clone(), arity))
    }
}
