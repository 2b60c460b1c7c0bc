//! Values that come from outside a run.

use std::mem::{Discriminant, discriminant};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use xylon_xdm::{Function, Map, Names, Node, Shared, Value, Walk, depth};

/// A copy of `value` in which every node is bound to the run that has these names.
pub fn rebind_names(value: &Value, names: &Shared<Names>) -> Value {
    if is_plain_data(value) {
        return value.clone();
    }
    Rebinding { names, recent: None, done: HashMap::default() }.value(value)
}

/// What tells one container from another. A container that is a member of several is visited once,
/// since a value can have exponentially more paths than containers.
type Identity = (Discriminant<Value>, (usize, usize));

fn identity(value: &Value) -> Option<Identity> {
    let place = match value {
        Value::Sequence(members) | Value::Array(members) => members.identity(),
        Value::Map(map) => (map.identity(), 0),
        Value::Function(function) => (Rc::as_ptr(function).addr(), 0),
        _ => return None,
    };
    Some((discriminant(value), place))
}

/// Whether there is no node or function at any depth, as in JSON, so that nothing need be copied.
fn is_plain_data(value: &Value) -> bool {
    let (mut walk, mut next, mut seen) = (Walk::default(), Some(value), HashSet::default());
    while let Some(value) = next {
        if matches!(value, Value::Node(_) | Value::Function(_)) {
            return false;
        }
        if identity(value).is_some_and(|identity| seen.insert(identity)) {
            walk.enter(value);
        }
        next = walk.next_member();
    }
    true
}

struct Rebinding<'a> {
    names: &'a Shared<Names>,
    /// A node of the tree that was bound last. Neighbours mostly share their tree.
    recent: Option<Node>,
    done: HashMap<Identity, Value>,
}

impl Rebinding<'_> {
    fn value(&mut self, value: &Value) -> Value {
        let Some(identity) = identity(value) else { return self.copy(value) };
        if let Some(copy) = self.done.get(&identity) {
            return copy.clone();
        }
        let copy = depth::nested(|| self.copy(value));
        self.done.insert(identity, copy.clone());
        copy
    }

    fn copy(&mut self, value: &Value) -> Value {
        match value {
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
                for (key, value) in entries.iter() {
                    map.insert(key.clone(), self.value(value));
                }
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
        }
    }
}
