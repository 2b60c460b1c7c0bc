//! The parts of a request to compile the expression of an `xsl:evaluate`.

use xylon_xdm::{Axis, Map, Matcher, Node, NodeKind, Result, Text, Value};

use crate::builtin::{builtin, builtins};

builtins! {
    NAMESPACE_LIST = builtin!(
        "xylon:xsl-namespace-list($node as node()) as xs:string*",
        namespace_list(node)
    );
    NAME_LIST = builtin!(
        "xylon:xsl-name-list($parameters as map(*)) as xs:string*",
        name_list(parameters)
    );
}

/// The prefix and then the URI of each namespace that is in scope at a node.
fn namespace_list(node: &Node) -> Result<Value> {
    let element = node.axis(Axis::AncestorOrSelf, Matcher::kind(NodeKind::Element)).next();
    let parts = element.iter().flat_map(Node::namespaces).flat_map(<[&str; 2]>::from);
    parts.map(|part| Text::new(part).map(Value::String)).collect()
}

/// The keys of a map of parameters, each as `Q{uri}local`.
fn name_list(parameters: &Map) -> Result<Value> {
    let name =
        |key: &Value| if let Value::QName(name) = key { Some(name.expanded()) } else { None };
    let names = parameters.iter().filter_map(|(key, _)| name(key));
    names.map(|name| Text::new(&name).map(Value::String)).collect()
}
