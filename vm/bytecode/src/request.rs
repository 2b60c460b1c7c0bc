//! What a running program can have compiled.
//!
//! A [`Request`] is what was known when the program itself was compiled. The rest is known only when
//! it runs, and is given as an array of details, each a sequence of strings.

use serde::{Deserialize, Serialize};
use xylon_xdm::{QName, named_fields};

use crate::Options;

/// A kind of program to compile, and its static context.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Request {
    /// A function of the library for `fn:function-lookup`, with [`FunctionDetails`].
    Function(Options),
    /// A library module for `fn:load-xquery-module`, with [`ModuleDetails`].
    Module(Options),
    /// An expression for `xsl:evaluate`, with [`EvaluateDetails`].
    Evaluate(EvaluateContext),
}

named_fields! {
    /// Which function is looked up.
    FunctionDetails[4] {
        /// The caller's static base URI.
        base_uri,
        /// The namespace of the function's name.
        uri,
        /// The local part of that name.
        local,
        /// The arity.
        arity,
    }
}

named_fields! {
    /// Which module is loaded.
    ModuleDetails[3] {
        /// The caller's static base URI.
        base_uri,
        /// The module's namespace.
        namespace,
        /// The locations at which it may be.
        hints,
    }
}

named_fields! {
    /// Which expression is evaluated.
    EvaluateDetails[5] {
        /// The expression.
        text,
        /// Its static base URI.
        base_uri,
        /// Prefixes and URIs in turn, which replace those of the request if there are any.
        namespaces,
        /// The names of its parameters, each as `Q{uri}local`.
        parameters,
        /// Whether the components of the stylesheet's schema are in scope.
        sees_schema,
    }
}

/// The static context of an `xsl:evaluate`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EvaluateContext {
    /// Prefixes and their URIs. The empty prefix gives the default namespace of elements.
    pub namespaces: Vec<(String, String)>,
    /// The default collation, if it is not by code point.
    pub default_collation: Option<String>,
    /// Decimal formats by name, the empty string for the default one, with their properties.
    pub decimal_formats: Vec<(String, Vec<(String, String)>)>,
    /// Whether XPath is in 1.0 compatibility mode.
    pub compatible: bool,
    /// That of the stylesheet.
    pub dialect: xylon_xdm::Dialect,
    /// Whether an expression that is not valid gives the empty sequence, as EXSLT has it.
    pub is_lenient: bool,
    /// Whether the stylesheet has a schema.
    pub is_schema_aware: bool,
    /// What the expression can refer to in the stylesheet. It gets a function item for each.
    pub links: Vec<Link>,
}

/// A name by which an evaluated expression reaches back into its stylesheet.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Link {
    /// A function of this arity.
    Function(QName, usize),
    /// A variable, whose function item has no parameters.
    Variable(QName),
}
