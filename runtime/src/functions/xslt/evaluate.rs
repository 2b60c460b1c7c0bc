//! The parts of a request to compile the expression of an `xsl:evaluate`. Each is a list in which
//! every entry ends with a null character.

use xylon_xdm::{Axis, Map, Matcher, Node, NodeKind, Value};

use crate::builtin::{Builtin, builtin};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-namespace-list($node as node()) as xs:string", namespace_list(node)),
    builtin!("xylon:xsl-name-list($parameters as map(*)) as xs:string", name_list(parameters)),
];

fn namespace_list(node: &Node) -> String {
    let element = node.axis(Axis::AncestorOrSelf, Matcher::kind(NodeKind::Element)).next();
    element
        .iter()
        .flat_map(Node::namespaces)
        .flat_map(|(prefix, uri)| [prefix, "\0", uri, "\0"])
        .collect()
}

fn name_list(parameters: &Map) -> String {
    let name = |key: &Value| {
        if let Value::QName(name) = key { name.expanded() + "\0" } else { String::new() }
    };
    parameters.iter().map(|(key, _)| name(key)).collect()
}
