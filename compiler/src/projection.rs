//! Which nodes of its input a program can reach.
//!
//! 1. Each variable, and the result of each function, has a set of [paths](xylon_xml::Projection) from
//!    the root of the input. Its nodes of that document are all on those paths. Maps, arrays and
//!    function items count as the nodes that they hold.
//! 2. A step extends paths. An operation that reads what is within nodes marks their paths as whole.
//! 3. The functions that the entry can call are gone through until no set grows.
//!
//! A built-in of which it is not known what it does with nodes ends the analysis, and there is no projection.

use std::collections::BTreeSet;

use foldhash::HashMap;
use xylon_bytecode::{EntryKind, RULE_ARGUMENT, Rule, Step};
use xylon_runtime::{Builtin, functions as f, support, xslt};
use xylon_xdm::{Axis, NodeKind, depth, limits};
use xylon_xml::{PathId, Projection, Reach};

use crate::ir::{Effects, Expr, FunctionKind, Kinds, Op, Search, StaticType, Unit, Var};

/// The built-ins that read no more of a node than its start tag and those of its ancestors.
static SHALLOW: &[&Builtin] = &[
    &f::ARRAY_APPEND,
    &f::ARRAY_FLATTEN,
    &f::ARRAY_GET,
    &f::ARRAY_HEAD,
    &f::ARRAY_JOIN,
    &f::ARRAY_SIZE,
    &f::ARRAY_TAIL,
    &f::BOOLEAN,
    &f::COUNT,
    &f::EMPTY,
    &f::EXACTLY_ONE,
    &f::EXISTS,
    &f::HEAD,
    &f::INSERT_BEFORE,
    &f::IN_SCOPE_PREFIXES,
    &f::LOCAL_NAME,
    &f::MAP_CONTAINS,
    &f::MAP_ENTRY,
    &f::MAP_GET,
    &f::MAP_KEYS,
    &f::MAP_MERGE,
    &f::MAP_PUT,
    &f::MAP_SIZE,
    &f::NAME,
    &f::NAMESPACE_URI,
    &f::NODE_NAME,
    &f::NOT,
    &f::ONE_OR_MORE,
    &f::REMOVE,
    &f::REVERSE,
    &f::SUBSEQUENCE,
    &f::TAIL,
    &f::UNORDERED,
    &f::ZERO_OR_ONE,
    &support::GROUP_ROWS,
    &support::SORT_ROWS,
    &xslt::GROUP_ADJACENT,
    &xslt::GROUP_AT,
    &xslt::GROUP_BY,
    &xslt::SORT,
];

/// The built-ins that read all that is within a node, and nothing beside it.
static ABSORBING: &[&Builtin] = &[
    &f::DATA,
    &f::DEEP_EQUAL,
    &f::FORMAT_NUMBER,
    &f::SERIALIZE,
    &f::SORT,
    &f::STRING,
    &xslt::CLOSE_RESULT,
    &xslt::MESSAGE,
];

/// Recursion can make paths without end. One of this length takes in everything below it.
const LONGEST_PATH: usize = 16;
const MOST_PATHS: usize = 4096;

type Paths = BTreeSet<PathId>;

/// What the main entry of a unit that has not been optimised reaches, unless that may be everything.
pub(crate) fn analyze<'a>(unit: &'a Unit<'a>) -> Option<Projection> {
    let manifest = unit.manifest.borrow();
    let main = manifest
        .entries
        .iter()
        .find(|it| it.kind == EntryKind::Main && unit.schema.get().is_none())?;
    let (projection, variables, results, loops) = Default::default();
    let mut flow = Flow { unit, projection, variables, results, loops, has_grown: false };
    loop {
        let result = flow.call(main.function, &[]);
        flow.absorb(&result);
        for function in Vec::from_iter(flow.results.keys().copied()) {
            let body = unit.functions.borrow()[function as usize].body?;
            let result = flow.of(body)?;
            flow.has_grown |= include(flow.results.entry(function).or_default(), &result);
        }
        if flow.projection.keeps_everything() || flow.projection.size() > MOST_PATHS {
            return None;
        } else if !std::mem::take(&mut flow.has_grown) {
            return Some(flow.projection);
        }
    }
}

/// Adds some paths to others, and says whether any was new.
fn include(all: &mut Paths, more: &Paths) -> bool {
    let before = all.len();
    all.extend(more);
    all.len() > before
}

struct Flow<'a> {
    unit: &'a Unit<'a>,
    projection: Projection,
    variables: HashMap<Var, Paths>,
    /// The paths of the result of each function that can be called.
    results: HashMap<u32, Paths>,
    /// The variables of the loops around the expression in hand.
    loops: Vec<&'a [Var]>,
    has_grown: bool,
}

impl<'a> Flow<'a> {
    fn assign(&mut self, var: Var, paths: &Paths) {
        self.has_grown |= include(self.variables.entry(var).or_default(), paths);
    }

    fn absorb(&mut self, paths: &Paths) {
        for &path in paths {
            self.projection.keep_whole(path);
        }
    }

    fn call(&mut self, function: u32, arguments: &[Paths]) -> Paths {
        let parameters = self.unit.functions.borrow()[function as usize].parameters.clone();
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            self.assign(parameter, argument);
        }
        self.has_grown |= !self.results.contains_key(&function);
        self.results.entry(function).or_default().clone()
    }

    fn of(&mut self, expr: Expr<'a>) -> Option<Paths> {
        if limits::tick().is_err() || self.projection.size() > MOST_PATHS {
            return None;
        }
        let mut operands: Vec<Paths> = Vec::with_capacity(expr.args.len());
        for (at, operand) in expr.args.iter().enumerate() {
            let is_last = at + 1 == expr.args.len();
            match expr.op {
                Op::Let(var) if is_last => self.assign(var, &operands[0]),
                Op::For(focus) | Op::Filter(focus) if is_last => {
                    self.assign(focus.item, &operands[0])
                }
                Op::Loop(vars) if is_last => {
                    for (&var, initial) in vars.iter().zip(&operands) {
                        self.assign(var, initial);
                    }
                    self.loops.push(vars);
                }
                _ => {}
            }
            operands.push(depth::nested(|| self.of(operand))?);
        }
        let paths = self.result(expr, operands)?;
        Some(if Kinds::ATOMIC.contains(expr.ty.kinds) { Paths::new() } else { paths })
    }

    fn result(&mut self, expr: Expr<'a>, mut operands: Vec<Paths>) -> Option<Paths> {
        let all: Paths = operands.iter().flatten().copied().collect();
        Some(match expr.op {
            Op::Input => Paths::from([Projection::ROOT]),
            Op::Root => all.iter().map(|_| Projection::ROOT).collect(),
            Op::Variable(var) => self.variables.get(&var).cloned().unwrap_or_default(),
            Op::Global(global) => {
                let initializer = self.unit.globals.borrow()[global.0 as usize].initializer;
                self.call(initializer.0, &[])
            }
            Op::Path(steps) => steps.iter().fold(all, |origins, step| {
                origins.iter().flat_map(|&it| self.step(it, step)).collect()
            }),
            Op::Namespaces => {
                all.iter().map(|&it| self.projection.extend(it, Reach::StartTag)).collect()
            }

            Op::Let(_) | Op::For(_) => operands.pop()?,
            Op::Filter(_) | Op::ItemAt => operands.swap_remove(0),
            Op::If => operands[1..].iter().flatten().copied().collect(),
            Op::Loop(_) => self.loops.pop().and(operands.pop())?,
            Op::Continue => {
                for (&var, next) in self.loops.last().copied()?.iter().zip(&operands) {
                    self.assign(var, next);
                }
                Paths::new()
            }

            Op::Call(function) => self.call(function.0, &operands),
            Op::Dispatch(search) => self.dispatch(search, &operands),
            Op::Closure(_) | Op::Wrap(_) => all,
            Op::DynamicCall | Op::Apply => self.call_any_item(all),
            // It might give the input itself, by its URI.
            Op::Builtin(_) if expr.ty.kinds.contains(Kinds::DOCUMENT) && reads_documents(expr) => {
                return None;
            }
            Op::Builtin(builtin) if all.is_empty() || SHALLOW.contains(&builtin) => all,
            Op::Builtin(builtin) if ABSORBING.contains(&builtin) => self.absorbed(all),
            Op::Builtin(_) | Op::Link(_) | Op::Scope(_) | Op::Memo(_) | Op::JoinIndex(_) => {
                return None;
            }

            Op::Map => {
                for key in operands.iter().step_by(2) {
                    self.absorb(key);
                }
                all
            }
            Op::Lookup => {
                for keys in &operands[1..] {
                    self.absorb(keys);
                }
                all
            }
            Op::Coerce(to)
                if to.converts && Kinds::ATOMIC.contains(StaticType::of(&to.wanted).kinds) =>
            {
                self.absorbed(all)
            }
            Op::Copy(_) if Kinds::NODE.contains(expr.args[0].ty.kinds) => self.copied(&operands[1]),
            Op::CopyOf(_) if Kinds::NODE.contains(expr.args[0].ty.kinds) => self.copied(&all),
            Op::Document(_)
            | Op::Element(_)
            | Op::Attribute
            | Op::Text(_)
            | Op::Comment
            | Op::ProcessingInstruction
            | Op::Namespace => self.copied(&all),
            Op::Copy(_)
            | Op::CopyOf(_)
            | Op::Aside
            | Op::Atomize
            | Op::StringValue
            | Op::Cast(..)
            | Op::Castable(..)
            | Op::Compare(..)
            | Op::Arithmetic(_)
            | Op::Sign(_)
            | Op::Concat
            | Op::Join(_)
            | Op::Range => self.absorbed(all),

            Op::Constant(_)
            | Op::External(_)
            | Op::IsAbsent
            | Op::OrElse
            | Op::Unread
            | Op::Present
            | Op::Raise(_)
            | Op::Sequence
            | Op::And
            | Op::Or
            | Op::Not
            | Op::Boolean
            | Op::Try(..)
            | Op::ErrorField(_)
            | Op::Rethrow
            | Op::Force
            | Op::NodeMemo(_)
            | Op::Exists
            | Op::Count
            | Op::Last
            | Op::Reverse
            | Op::PredicateTruth
            | Op::DocumentOrder
            | Op::Set(_)
            | Op::CompareNodes(_)
            | Op::Coerce(_)
            | Op::InstanceOf(_)
            | Op::Array
            | Op::ArrayOfItems
            | Op::Table
            | Op::Member(_)
            | Op::Bind(_)
            | Op::Bound(_) => all,
        })
    }

    fn absorbed(&mut self, paths: Paths) -> Paths {
        self.absorb(&paths);
        paths
    }

    /// The paths of new nodes that are made of some nodes of the input: none.
    fn copied(&mut self, content: &Paths) -> Paths {
        self.absorb(content);
        Paths::new()
    }

    /// Any function item may be the one that is called, and any node may be any of its arguments, or a key.
    fn call_any_item(&mut self, given: Paths) -> Paths {
        let mut result = self.absorbed(given.clone());
        let is_item = |(function, at): (&crate::ir::Function, u32)| {
            matches!(function.kind, FunctionKind::Item { .. })
                .then_some((at, function.parameters.len()))
        };
        let items: Vec<_> =
            self.unit.functions.borrow().iter().zip(0..).filter_map(is_item).collect();
        for (function, parameters) in items {
            result.extend(self.call(function, &vec![given.clone(); parameters]));
        }
        result
    }

    fn dispatch(&mut self, search: Search, operands: &[Paths]) -> Paths {
        let (modes, mut result) = (self.unit.modes.borrow(), Paths::new());
        let searched: Vec<_> = match search {
            Search::Mode(mode) => modes[mode as usize]
                .includes
                .iter()
                .chain([&mode])
                .map(|&it| &modes[it as usize])
                .collect(),
            _ => modes.iter().collect(),
        };
        // Items from elsewhere may come too, and any rule may be theirs.
        for item in operands[RULE_ARGUMENT.item].iter().copied().map(Some).chain([None]) {
            let mut arguments = operands.to_vec();
            arguments[RULE_ARGUMENT.item] = item.into_iter().collect();
            for mode in &searched {
                let matches = |rule: &&Rule| item.map_or(Match::Maybe, |it| self.matches(it, rule));
                // The rules are in order, best first. One that surely matches hides those of a
                // worse rank, unless the search goes on from the current rule.
                let winner = mode.rules.iter().find(|it| {
                    matches(it) == Match::Surely
                        && matches!(search, Search::Mode(_) | Search::CurrentMode)
                });
                let rivals = mode.rules.iter().filter(|it| {
                    matches(it) != Match::Never
                        && winner.is_none_or(|winner| it.rank <= winner.rank)
                });
                for rule in Vec::from_iter(rivals) {
                    if let Some(guard) = rule.guard {
                        self.call(guard, &arguments);
                    }
                    result.extend(self.call(rule.template, &arguments));
                }
            }
        }
        result
    }

    fn matches(&self, path: PathId, rule: &Rule) -> Match {
        let (kind, name) = match self.projection.last_step(path) {
            None => (NodeKind::Document, None),
            Some((_, Reach::Children(name) | Reach::Descendants(name))) => {
                (NodeKind::Element, name.as_ref())
            }
            Some(_) => return Match::Maybe,
        };
        let test = rule.test.clone().unwrap_or_default();
        let parts =
            [(&test.uri, name.map(|it| it.uri())), (&test.local, name.map(|it| it.local()))];
        let part = |(wanted, own): (&Option<_>, Option<&str>)| match (Option::as_deref(wanted), own)
        {
            (Some(_), None) => Match::Maybe,
            (Some(wanted), Some(own)) if wanted != own => Match::Never,
            _ => Match::Surely,
        };
        let is_of_kind =
            rule.kinds & 1 << kind as u16 != 0 && test.kind.is_none_or(|it| it == kind);
        let otherwise = match (is_of_kind, rule.guard) {
            (false, _) => Match::Never,
            (_, Some(_)) => Match::Maybe,
            _ => Match::Surely,
        };
        parts.map(part).into_iter().fold(otherwise, Ord::min)
    }

    fn step(&mut self, origin: PathId, step: &Step) -> Vec<PathId> {
        let is_of_elements = step.kind == Some(NodeKind::Element);
        let children =
            if is_of_elements { Reach::Children(step.name.clone()) } else { Reach::AllChildren };
        let descendants =
            if is_of_elements { Reach::Descendants(step.name.clone()) } else { Reach::Everything };
        match step.axis {
            Axis::Itself => vec![origin],
            Axis::Attribute => vec![self.down(origin, Reach::StartTag)],
            Axis::Child => vec![self.down(origin, children)],
            Axis::Members(_) => {
                vec![self.down(origin, Reach::StartTag), self.down(origin, children)]
            }
            Axis::Descendant => vec![self.down(origin, descendants)],
            Axis::DescendantOrSelf => vec![origin, self.down(origin, descendants)],
            Axis::DescendantAttribute => {
                let elements = [origin, self.down(origin, Reach::Descendants(None))];
                elements.map(|it| self.down(it, Reach::StartTag)).into()
            }
            Axis::Parent => self.parents(origin),
            Axis::Ancestor => self.ancestors(origin),
            Axis::AncestorOrSelf => [vec![origin], self.ancestors(origin)].concat(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.parents(origin).into_iter().map(|it| self.down(it, children.clone())).collect()
            }
            Axis::Following | Axis::Preceding => vec![self.down(Projection::ROOT, descendants)],
        }
    }

    fn down(&mut self, origin: PathId, reach: Reach) -> PathId {
        let outwards =
            std::iter::successors(Some(origin), |&it| Some(self.projection.last_step(it)?.0));
        match self.projection.last_step(origin) {
            Some((_, Reach::Everything)) => origin,
            _ if outwards.count() >= LONGEST_PATH => {
                self.projection.extend(origin, Reach::Everything)
            }
            _ => self.projection.extend(origin, reach),
        }
    }

    fn parents(&mut self, path: PathId) -> Vec<PathId> {
        match self.projection.last_step(path) {
            None => Vec::new(),
            Some((origin, Reach::Everything)) => vec![origin, path],
            Some((origin, Reach::Descendants(_))) => {
                vec![origin, self.projection.extend(origin, Reach::Descendants(None))]
            }
            Some((origin, _)) => vec![origin],
        }
    }

    fn ancestors(&mut self, path: PathId) -> Vec<PathId> {
        let outwards: Vec<_> =
            std::iter::successors(Some(path), |&it| Some(self.projection.last_step(it)?.0))
                .collect();
        outwards.into_iter().flat_map(|it| self.parents(it)).collect()
    }
}

/// Whether a call of a built-in may give a document that it has been neither given nor has made.
fn reads_documents(call: Expr) -> bool {
    let Op::Builtin(builtin) = call.op else { return false };
    let own = Effects::from_bits_truncate(builtin.effects.bits());
    own.intersects(Effects::CONTEXT | Effects::WORLD)
        && ![SHALLOW, ABSORBING].iter().any(|all| all.contains(&builtin))
        && builtin != &xslt::OPEN_RESULT
}

/// Whether the nodes on a path match a rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Never,
    Maybe,
    Surely,
}
