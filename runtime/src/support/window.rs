//! A step along a sideways axis, as a window on a list of all the nodes that it could reach.
//!
//! The compiled code keeps such a list, in document order, for a parent or for a whole tree.
//!
//! 1. `window-is-far` is true of an origin whose axis spans many nodes.
//! 2. `window-is-due` counts those origins, and is true while a window beats walking.
//! 3. The others find the origin's place in the list by halves, and answer from there.
//!
//! The items of a list may lie some steps below the nodes on the axis, which are their owners. On
//! `preceding` and `following`, the items whose owner is an ancestor of the origin are left out.

use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;
use xylon_xdm::{Error, Node, NodeKind, Result, Threshold, Value};

use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::cache;

builtins! {
    WINDOW_IS_FAR = builtin!(
        "xylon:window-is-far($origin as item()*, $siblings as xs:boolean, $backwards as xs:boolean) as xs:boolean",
        is_far(origin, siblings, backwards)
    );
    WINDOW_USAGE = builtin!(
        "xylon:window-usage($scope as node(), $siblings as xs:boolean, $step as xs:integer) as item()",
        open(scope, siblings, step)
    );
    WINDOW_IS_DUE = builtin!("xylon:window-is-due($usage as item()) as xs:boolean", is_due(usage));
    WINDOW_COUNT = builtin!(
        "xylon:window-count($items as node()*, $owners as node()*, $depth as xs:integer, $origin as node(), $backwards as xs:boolean) as xs:integer",
        count(items, owners, depth, origin, backwards)
    );
    WINDOW_ALL = builtin!(
        "xylon:window-all($items as node()*, $owners as node()*, $depth as xs:integer, $origin as node(), $backwards as xs:boolean, $values as item()*) as item()*",
        all(items, owners, depth, origin, backwards, values)
    );
    WINDOW_NEAREST = builtin!(
        "xylon:window-nearest($items as node()*, $owners as node()*, $depth as xs:integer, $origin as node(), $backwards as xs:boolean, $usage as item(), $most as xs:integer?) as item()*",
        nearest(items, owners, depth, origin, backwards, usage, most)
    );
}

/// The fewest nodes that an axis must span.
const FAR: Threshold = Threshold(256);

/// A walk of fewer steps than this is cheaper than a window.
const SHORT_WALK: Threshold = Threshold(24);

/// How many origins walk before a list is made.
const WALKS: Threshold = Threshold(3);

/// While walks are short, only one origin in this many takes a window, to see whether they still are.
const SAMPLED: usize = 16;

/// The most nodes that are given to a caller that may not look at all of them.
const FEW: usize = 64;

/// Whether a value is a node, and the axis to its siblings or to all nodes on one side spans many.
pub fn is_far(origin: &Value, siblings: bool, backwards: bool) -> bool {
    let Some(node) = origin.as_node().filter(|node| node.kind() != NodeKind::Namespace) else {
        return false;
    };
    let (tree, index) = (node.tree(), node.index());
    let scope = match tree.parent(index) {
        Some(_) if !siblings => 0..tree.size(),
        Some(parent) if node.kind() != NodeKind::Attribute => parent..tree.end(parent),
        _ => return false,
    };
    let span = if backwards { scope.start..index } else { tree.end(index)..scope.end };
    span.len() >= FAR.get()
}

/// How one step has been used under one parent, or in one tree.
struct Usage {
    scope: Node,
    siblings: bool,
    origins: Cell<usize>,
    /// How many steps a walk over the whole scope takes, if there is room for lists of its nodes.
    steps: OnceCell<Option<usize>>,
    /// How many windows have been taken for the nearest nodes, and how many nodes away those were.
    samples: Cell<usize>,
    distance: Cell<usize>,
}

/// The number of the step only keeps the compiler from sharing one usage among several.
fn open(scope: &Node, siblings: bool, _step: i64) -> Value {
    let (origins, steps, samples, distance) = Default::default();
    Value::Object(Rc::new(Usage {
        scope: scope.clone(),
        siblings,
        origins,
        steps,
        samples,
        distance,
    }))
}

fn usage(value: &Value) -> Result<&Usage> {
    let found = if let Value::Object(object) = value { object.downcast_ref() } else { None };
    found.ok_or_else(|| Error::damaged("a window is of the wrong kind"))
}

fn is_due(value: &Value) -> Result<bool> {
    let Usage { scope, siblings, origins, steps, samples, distance } = usage(value)?;
    let earlier = origins.replace(origins.get() + 1);
    if earlier < WALKS.get() {
        return Ok(false);
    }
    let nodes = (scope.tree().end(scope.index()) - scope.index()) as usize;
    let measure = || {
        let steps = if *siblings { scope.children().count().max(1) } else { nodes };
        cache::has_room_for(nodes * size_of::<Value>()).then_some(steps)
    };
    let Some(steps) = *steps.get_or_init(measure) else { return Ok(false) };
    let walks_are_short = distance.get() < samples.get() * (nodes / steps) * SHORT_WALK.get();
    Ok(steps >= 2 * SHORT_WALK.get() && (!walks_are_short || earlier.is_multiple_of(SAMPLED)))
}

/// The positions in a list of the items that an axis reaches.
struct Window<'v> {
    items: &'v [Value],
    /// All the items on one side of the origin.
    side: Range<usize>,
    /// Those of them, next to the origin, that lie within an excluded owner.
    doubtful: Range<usize>,
    /// The ancestors of the origin that are among the owners, innermost first.
    excluded: SmallVec<[u32; 8]>,
    depth: usize,
}

fn index_of(item: &Value) -> u32 {
    item.as_node().map_or(0, Node::index)
}

impl<'v> Window<'v> {
    fn new(items: &'v Value, owners: &Value, depth: i64, origin: &Node, backwards: bool) -> Self {
        let (items, owners, tree) = (stored(items), stored(owners), origin.tree());
        let count_before = |end: u32| items.partition_point(|item| index_of(item) < end);
        let outwards = |node: &u32| tree.parent(*node).filter(|_| !owners.is_empty());
        let excluded: SmallVec<_> = std::iter::successors(outwards(&origin.index()), outwards)
            .filter(|ancestor| owners.binary_search_by_key(ancestor, index_of).is_ok())
            .collect();
        let outermost = excluded.last().copied();
        let (side, doubtful) = if backwards {
            let end = count_before(origin.index());
            (0..end, outermost.map_or(end, count_before)..end)
        } else {
            let start = count_before(tree.end(origin.index()));
            let within = outermost.filter(|_| depth > 0).map(|node| count_before(tree.end(node)));
            (start..items.len(), start..within.unwrap_or(start))
        };
        Self { items, side, doubtful, excluded, depth: depth as usize }
    }

    fn has(&self, at: usize) -> bool {
        let Some(node) = self.items[at].as_node().filter(|_| self.doubtful.contains(&at)) else {
            return true;
        };
        let mut outwards = std::iter::successors(Some(node.index()), |&it| node.tree().parent(it));
        outwards.nth(self.depth).is_none_or(|owner| !self.excluded.contains(&owner))
    }

    /// How many items on the side are left out.
    fn missing(&self) -> usize {
        match self.depth {
            0 if !self.doubtful.is_empty() => self.excluded.len(),
            _ => self.doubtful.clone().filter(|&at| !self.has(at)).count(),
        }
    }
}

fn count(items: &Value, owners: &Value, depth: i64, origin: &Node, backwards: bool) -> usize {
    let window = Window::new(items, owners, depth, origin, backwards);
    window.side.len().saturating_sub(window.missing())
}

/// Of the values, one for each item, those whose items the axis reaches, in document order.
fn all(
    items: &Value,
    owners: &Value,
    depth: i64,
    origin: &Node,
    backwards: bool,
    values: &Value,
) -> Value {
    let window = Window::new(items, owners, depth, origin, backwards);
    let (side, doubtful) = (window.side.clone(), window.doubtful.clone());
    match window.missing() {
        0 => values.slice(side),
        missing if missing < doubtful.len() => {
            side.filter(|&at| window.has(at)).filter_map(|at| values.get(at)).collect()
        }
        _ if backwards => values.slice(side.start..doubtful.start),
        _ => values.slice(doubtful.end..side.end),
    }
}

/// The first items in the order of the axis. Without `most` it gives them all, or no value if they
/// are many.
fn nearest(
    items: &Value,
    owners: &Value,
    depth: i64,
    origin: &Node,
    backwards: bool,
    usage_of_step: &Value,
    most: Option<i64>,
) -> Result<Value> {
    let window = Window::new(items, owners, depth, origin, backwards);
    let Usage { scope, samples, distance, .. } = usage(usage_of_step)?;
    samples.set(samples.get() + 1);
    if most.is_none() && window.side.len() > FEW {
        return Ok(Value::Absent);
    }
    let (mut side, most) = (window.side.clone(), most.map_or(usize::MAX, |most| most as usize));
    let along = std::iter::from_fn(|| if backwards { side.next_back() } else { side.next() });
    let found: Value =
        along.filter(|&at| window.has(at)).take(most).map(|at| window.items[at].clone()).collect();
    let edge = if backwards { scope.index() } else { scope.tree().end(scope.index()) };
    let reached = stored(&found).get(most.wrapping_sub(1)).map_or(edge, index_of);
    distance.set(distance.get() + reached.abs_diff(origin.index()) as usize);
    Ok(found)
}
