//! Values that come from outside a run.

use std::rc::Rc;

use xylon_xdm::{Function, Map, Names, Node, Shared, Value, Walk, depth};

/// A copy of `value` in which every node is bound to the run that has these names.
pub fn rebind_names(value: &Value, names: &Shared<Names>) -> Value {
    if is_plain_data(value) {
        return value.clone();
    }
    Rebinding { names, recent: None }.value(value)
}

/// Whether there is no node or function at any depth, as in JSON, so that nothing need be copied.
fn is_plain_data(value: &Value) -> bool {
    let (mut walk, mut next) = (Walk::default(), Some(value));
    while let Some(value) = next {
        match value {
            Value::Node(_) | Value::Function(_) => return false,
            Value::Sequence(_) | Value::Array(_) | Value::Map(_) => walk.enter(value),
            _ => {}
        }
        next = walk.next_member();
    }
    true
}

struct Rebinding<'a> {
    names: &'a Shared<Names>,
    /// A node of the tree that was bound last. Neighbours mostly share their tree.
    recent: Option<Node>,
}

impl Rebinding<'_> {
    fn value(&mut self, value: &Value) -> Value {
        depth::nested(|| match value {
            Value::Node(node) => match &self.recent {
                Some(recent) if recent.tree().id() == node.tree().id() => {
                    node.in_tree_of(recent).into()
                }
                _ => self.recent.insert(node.bind(self.names)).clone().into(),
            },
            Value::Sequence(items) => {
                Value::Sequence(items.iter().map(|item| self.value(item)).collect())
            }
            Value::Array(members) => {
                Value::Array(members.iter().map(|member| self.value(member)).collect())
            }
            Value::Map(entries) => {
                let mut map = Map::with_capacity(entries.len());
                entries
                    .iter()
                    .for_each(|(key, value)| drop(map.insert(key.clone(), self.value(value))));
                Value::Map(map)
            }
            Value::Function(function) => Value::Function(Rc::new(Function {
                name: function.name.clone(),
                signature: function.signature.clone(),
                captured: function.captured.iter().map(|captured| self.value(captured)).collect(),
                program: function.program.clone(),
                index: function.index,
            })),
            other => other.clone(),
        })
    }
}
