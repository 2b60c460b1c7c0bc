//! The names of a stylesheet's components, and how far each is visible (XSLT 3.0, 3.5).

use std::fmt;

use xylon_xdm::{QName, namespace};

/// A component's position among those of all the packages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ComponentId(pub usize);

/// A package's position in its stylesheet. The top-level package is the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PackageId(pub usize);

/// The kinds of component, each of which has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Template,
    /// A function, with its arity.
    Function(usize),
    Variable,
    AttributeSet,
    Mode,
}

impl Kind {
    /// The word for it in `xsl:expose`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Template => "template",
            Self::Function(_) => "function",
            Self::Variable => "variable",
            Self::AttributeSet => "attribute-set",
            Self::Mode => "mode",
        }
    }
}

/// A symbolic identifier.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Identifier(pub Kind, pub QName);

impl fmt::Display for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::Function(arity) => write!(f, "function {}#{arity}", self.1),
            Kind::Mode if self.1 == unnamed() => f.write_str("unnamed mode"),
            kind => write!(f, "{} {}", kind.keyword(), self.1),
        }
    }
}

/// The name under which the unnamed mode, output definition and decimal format are filed.
pub fn unnamed() -> QName {
    QName::new("xsl", namespace::XSL, "unnamed")
}

/// The values of the attribute `visibility`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Final,
    Private,
    Abstract,
    Hidden,
}

impl Visibility {
    /// Whether a caller outside the package may use the component.
    pub fn is_exported(self) -> bool {
        matches!(self, Self::Public | Self::Final)
    }
}

/// A component as one package sees it.
#[derive(Clone, Copy)]
pub struct Symbol {
    pub component: ComponentId,
    pub visibility: Visibility,
}

/// Whether users may not declare names in this namespace.
pub fn is_reserved(uri: &str) -> bool {
    use namespace::{ARRAY, ERR, FN, MAP, MATH, XML, XMLNS, XS, XSI, XSL};
    [XSL, FN, MATH, MAP, ARRAY, XML, XS, XSI, ERR, XMLNS].contains(&uri)
}
