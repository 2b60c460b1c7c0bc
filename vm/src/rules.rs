//! The index of a mode's template rules: by kind and name, and by attribute value or class token.

use std::ops::Range;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};
use xylon_bytecode::{
    Conflicts, Descent, IndexPredicate, Mode, PredicateOperand, PredicateTest, Rule, Shortcut, Step,
};
use xylon_xdm::{Axis, BoundTree, NameId, Names, NodeKind, NodeTest, Result, Threshold, Value};

use crate::links::{LinkedStep, linked};
use crate::path;
use crate::predicate::LinkedPredicate;

/// How many rules must test one attribute for it to be worth a table.
const FEWEST_KEYED: Threshold = Threshold(8);

/// The positions of rules, in order.
pub(crate) type Hits = SmallVec<[u32; 4]>;

/// What a search needs of a [`Rule`].
pub(crate) struct LinkedRule {
    pub template: u32,
    pub guard: Option<u32>,
    pub shortcut: Option<Shortcut>,
    pub rank: u32,
    pub precedence: u32,
    pub lowest_imported: u32,
    pub predicates: Box<[LinkedPredicate]>,
    /// The test of kind and name of a keyed rule, which its place in the index does not imply.
    test: Option<Box<NodeTest>>,
}

impl LinkedRule {
    fn new(rule: &Rule, names: &Names) -> Self {
        Self {
            template: rule.template,
            guard: rule.guard,
            shortcut: rule.shortcut,
            rank: rule.rank,
            precedence: rule.precedence,
            lowest_imported: rule.lowest_imported,
            predicates: rule.predicates.iter().map(|it| LinkedPredicate::new(it, names)).collect(),
            test: None,
        }
    }

    /// Whether a node meets its index predicates.
    #[inline(always)]
    pub fn is_met_by(&self, node: &Value) -> Result<bool> {
        if self.predicates.is_empty() { Ok(true) } else { self.test_predicates(node) }
    }

    #[inline(never)]
    fn test_predicates(&self, node: &Value) -> Result<bool> {
        for predicate in &self.predicates {
            if !predicate.holds(node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The rules that an item of some kind and name may match, apart from those that are keyed.
pub(crate) struct Candidates {
    pub rules: Box<[u32]>,
    /// The first of them, if it is sure to match, and to be the only one of its rank that does.
    pub winner: Option<u32>,
    /// That rule's shortcut.
    pub shortcut: Option<Shortcut>,
    /// Whether that copies the node, and leaves all its members to the same mode.
    pub copies: bool,
    /// Whether the item may match a keyed rule too.
    has_keyed: bool,
}

/// What the index can tell of the rule for an item.
#[derive(Clone, Copy)]
pub(crate) enum Resolution<'i> {
    Winner(u32),
    /// A search must try these, the best first. The item meets the index predicates of the first.
    Guarded(&'i [u32]),
    /// A search must try these, the best first, and any that are keyed.
    Among(&'i [u32]),
}

/// The rules that ask for a certain value of one attribute, or for a token between spaces in it.
#[derive(Default)]
struct Key {
    by_value: HashMap<Box<str>, Hits>,
    by_token: HashMap<Box<str>, Hits>,
}

pub(crate) struct RuleIndex {
    /// The number of the mode.
    pub mode: u32,
    pub conflicts: Conflicts,
    /// Its rules and those of the modes that it includes, the best first.
    pub rules: Box<[LinkedRule]>,
    /// The first lists are for the kinds of node, by their numbers, and for other items.
    lists: Vec<Candidates>,
    /// The lists for each name, as an element's and as an attribute's.
    by_name: Vec<[u32; 2]>,
    by_other_name: HashMap<(NodeKind, NameId), u32>,
    keys: Vec<(LinkedStep, Key)>,
    /// Present if the mode does nothing but go down, except at the elements of some names.
    pub sparse: Option<Sparse>,
}

/// What lets a walk go straight to the next element that a mode does something with.
pub(crate) struct Sparse {
    /// How it goes down from any other.
    pub descent: Descent,
    pub wanted: Box<[NameId]>,
    /// Whether each name is among those, for the names that have rules.
    pub is_wanted: Box<[bool]>,
}

/// The kinds of node that an element has as members.
pub(crate) const MEMBERS: u16 = Axis::CHILD_KINDS | 1 << NodeKind::Attribute as u16;

const NOT_NODES: usize = NodeKind::Attribute as usize + 1;

fn admits(rule: &Rule, kind: NodeKind) -> bool {
    rule.kinds >> kind as u32 & 1 != 0
}

/// The attribute, whether the texts are tokens, and the texts, by which a rule can be looked up.
fn key_of(rule: &Rule) -> Option<(&Step, bool, SmallVec<[&str; 2]>)> {
    rule.predicates.iter().find_map(|IndexPredicate { path, operand, test, is_negated }| {
        let [step @ Step { axis: Axis::Attribute, name: Some(_), .. }] = &path[..] else {
            return None;
        };
        match test {
            _ if *operand != PredicateOperand::String || *is_negated => None,
            PredicateTest::IsAmong(values) => {
                Some((step, false, values.iter().map(|value| &**value).collect()))
            }
            PredicateTest::Contains(part) => {
                let token = part.strip_prefix(' ')?.strip_suffix(' ')?;
                (!token.contains(' ')).then(|| (step, true, smallvec![token]))
            }
            _ => None,
        }
    })
}

impl RuleIndex {
    /// The index of the one of `modes` that has this number.
    pub fn new(number: u32, modes: &[Mode], names: &Names) -> Self {
        let mode = &modes[number as usize];
        let mut rules = Vec::from_iter(&mode.rules);
        if !mode.includes.is_empty() {
            rules.extend(mode.includes.iter().flat_map(|&number| &modes[number as usize].rules));
            rules.sort_by_key(|rule| rule.order);
        }
        let mut index = Self {
            mode: number,
            conflicts: mode.conflicts,
            rules: rules.iter().map(|rule| LinkedRule::new(rule, names)).collect(),
            lists: Vec::new(),
            by_name: Vec::new(),
            by_other_name: HashMap::default(),
            keys: Vec::new(),
            sparse: None,
        };
        index.add_keyed(&rules, names);
        index.add_listed(&rules, names);
        index
    }

    fn add_keyed(&mut self, rules: &[&Rule], names: &Names) {
        let mut uses: HashMap<&Step, usize> = HashMap::default();
        for (step, ..) in rules.iter().filter_map(|rule| key_of(rule)) {
            *uses.entry(step).or_default() += 1;
        }
        let mut keys: HashMap<&Step, Key> = HashMap::default();
        for (at, rule) in rules.iter().enumerate() {
            if let Some((step, is_token, texts)) = key_of(rule)
                && uses[step] >= FEWEST_KEYED.get()
                && admits(rule, NodeKind::Element)
                && let Some(test) = &rule.test
            {
                let key = keys.entry(step).or_default();
                let table = if is_token { &mut key.by_token } else { &mut key.by_value };
                for text in texts {
                    table.entry(text.into()).or_default().push(at as u32);
                }
                self.rules[at].test = Some(Box::new(test.clone()));
            }
        }
        self.keys = keys.into_iter().map(|(step, key)| (linked(step, names), key)).collect();
    }

    fn add_listed(&mut self, rules: &[&Rule], names: &Names) {
        let mut named: HashMap<_, Vec<u32>> = HashMap::default();
        let mut by_kind: [Vec<u32>; NOT_NODES + 1] = Default::default();
        for (at, rule) in (0..).zip(rules).filter(|it| self.rules[it.0 as usize].test.is_none()) {
            let Some(test) = &rule.test else {
                for rules in &mut by_kind {
                    rules.push(at);
                }
                continue;
            };
            match (test.kind, test.uri.as_ref().zip(test.local.as_ref())) {
                (Some(kind), _) if !admits(rule, kind) => {}
                (Some(kind), Some((uri, local))) => {
                    named.entry((kind, names.id(uri, local))).or_default().push(at)
                }
                (Some(kind), None) => by_kind[kind as usize].push(at),
                (None, _) => {
                    for kind in NodeKind::ALL.into_iter().filter(|&kind| admits(rule, kind)) {
                        by_kind[kind as usize].push(at);
                    }
                }
            }
        }
        for (kind, rules) in by_kind.iter().enumerate() {
            self.lists.push(self.list(rules, kind == NodeKind::Element as usize));
        }
        // Rules that ask something of the local name are ruled out once for each of the program's names.
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            let mut predicates =
                by_kind[kind as usize].iter().flat_map(|&at| &self.rule(at).predicates);
            if predicates.any(LinkedPredicate::asks_only_local_name) {
                for name in names.shared() {
                    named.entry((kind, name)).or_default();
                }
            }
        }
        let mut shortcuts = Vec::with_capacity(named.len());
        for ((kind, name), mut rules) in named {
            let may_hold =
                |it: &LinkedPredicate| it.holds_for_name(names.local(name)) != Some(false);
            rules.extend(&by_kind[kind as usize]);
            rules.retain(|&at| self.rule(at).predicates.iter().all(may_hold));
            rules.sort_unstable();
            let candidates = self.list(&rules, kind == NodeKind::Element);
            shortcuts.push((kind, name, candidates.shortcut));
            self.add(kind, name, candidates);
        }
        self.sparse = self.sparse(&shortcuts);
    }

    fn list(&self, rules: &[u32], is_for_elements: bool) -> Candidates {
        // Only an element has an attribute to be keyed by.
        let has_keyed = is_for_elements && !self.keys.is_empty();
        let is_sure = |&first: &u32| {
            let best = self.rule(first);
            let mut peers =
                rules.iter().map(|&at| self.rule(at)).take_while(|it| it.rank == best.rank);
            best.guard.is_none()
                && best.predicates.is_empty()
                && peers.all(|other| other.template == best.template)
        };
        let winner = rules.first().copied().filter(|first| !has_keyed && is_sure(first));
        let shortcut = winner.and_then(|at| self.rule(at).shortcut);
        let copies = match shortcut {
            Some(Shortcut::Descend(it)) => it.copies && it.kinds == MEMBERS,
            _ => shortcut == Some(Shortcut::Copy) && !is_for_elements,
        };
        Candidates { rules: rules.into(), winner, shortcut, copies, has_keyed }
    }

    /// How the mode is sparse, if it is, given the shortcut for each name that has rules of its own.
    fn sparse(&self, named: &[(NodeKind, NameId, Option<Shortcut>)]) -> Option<Sparse> {
        let usual = self.lists[NodeKind::Element as usize].shortcut;
        let Some(Shortcut::Descend(descent @ Descent { copies: false, .. })) = usual else {
            return None;
        };
        let unnamed = NodeKind::ALL.map(|kind| (kind, self.lists[kind as usize].shortcut));
        let ignores_leaves =
            named.iter().map(|it| (it.0, it.2)).chain(unnamed).all(|(kind, shortcut)| {
                kind == NodeKind::Element
                    || descent.kinds >> kind as u16 & 1 == 0
                    || matches!(
                        shortcut,
                        Some(Shortcut::Skip | Shortcut::Descend(Descent { copies: false, .. }))
                    )
            });
        let wanted = named.iter().filter(|it| it.0 == NodeKind::Element && it.2 != usual);
        let wanted: Box<[_]> = wanted.map(|&(_, name, _)| name).collect();
        let mut is_wanted = vec![false; self.by_name.len()];
        for name in &wanted {
            is_wanted[name.index()] = true;
        }
        ignores_leaves.then(|| Sparse { descent, wanted, is_wanted: is_wanted.into() })
    }

    fn add(&mut self, kind: NodeKind, name: NameId, candidates: Candidates) {
        let list = self.lists.len() as u32;
        self.lists.push(candidates);
        if matches!(kind, NodeKind::Element | NodeKind::Attribute) {
            let unnamed = [NodeKind::Element as u32, NodeKind::Attribute as u32];
            self.by_name.resize(self.by_name.len().max(name.index() + 1), unnamed);
            self.by_name[name.index()][usize::from(kind == NodeKind::Attribute)] = list;
        } else {
            self.by_other_name.insert((kind, name), list);
        }
    }

    #[inline(always)]
    pub fn rule(&self, at: u32) -> &LinkedRule {
        &self.rules[at as usize]
    }

    #[inline(always)]
    pub fn candidates(&self, item: &Value) -> &Candidates {
        match item {
            Value::Node(node) if !node.is_attached_namespace() => {
                self.candidates_at(node.tree(), node.index())
            }
            Value::Node(node) => &self.lists[self.other_list(NodeKind::Namespace, node.name_id())],
            _ => &self.lists[NOT_NODES],
        }
    }

    #[inline(always)]
    pub fn candidates_at(&self, tree: &BoundTree, node: u32) -> &Candidates {
        let named = |column: usize, unnamed: NodeKind| {
            let lists = self.by_name.get(tree.name_id(node).index());
            lists.map_or(unnamed as usize, |lists| lists[column] as usize)
        };
        let list = if tree.is(node, NodeKind::Element) {
            named(0, NodeKind::Element)
        } else if tree.is(node, NodeKind::Text) {
            NodeKind::Text as usize
        } else if tree.is(node, NodeKind::Attribute) {
            named(1, NodeKind::Attribute)
        } else {
            self.other_list(tree.kind(node), tree.name_id(node))
        };
        &self.lists[list]
    }

    /// The first of `nodes` that the identity templates would not copy, or that has another scope.
    #[inline(never)]
    pub fn end_of_copied(&self, tree: &BoundTree, nodes: Range<u32>, scope: u32) -> u32 {
        let copies_text = self.lists[NodeKind::Text as usize].copies;
        tree.end_of_run(nodes, scope, |kind, node| match kind {
            NodeKind::Text => copies_text,
            _ => self.candidates_at(tree, node).copies,
        })
    }

    #[cold]
    fn other_list(&self, kind: NodeKind, name: NameId) -> usize {
        self.by_other_name.get(&(kind, name)).map_or(kind as usize, |&list| list as usize)
    }

    /// The one best rule among the candidates for an item, if that can be told without a guard or a
    /// conflict. With `leaves_predicates`, a search tests those too.
    #[inline(always)]
    pub fn resolve<'i>(
        &'i self,
        candidates: &'i Candidates,
        item: &Value,
        leaves_predicates: bool,
    ) -> Result<Resolution<'i>> {
        match candidates.winner {
            Some(winner) => Ok(Resolution::Winner(winner)),
            None if candidates.has_keyed || leaves_predicates => {
                Ok(Resolution::Among(&candidates.rules))
            }
            None => self.resolve_by_predicates(&candidates.rules, item),
        }
    }

    #[inline(never)]
    fn resolve_by_predicates<'i>(
        &self,
        mut listed: &'i [u32],
        item: &Value,
    ) -> Result<Resolution<'i>> {
        while let [first, others @ ..] = listed {
            let best = self.rule(*first);
            if !best.is_met_by(item)? {
                listed = others;
                continue;
            } else if best.guard.is_some() {
                return Ok(Resolution::Guarded(listed));
            }
            for peer in others.iter().map(|&at| self.rule(at)).take_while(|it| it.rank == best.rank)
            {
                if peer.template != best.template && peer.is_met_by(item)? {
                    return Ok(Resolution::Guarded(listed));
                }
            }
            return Ok(Resolution::Winner(*first));
        }
        Ok(Resolution::Among(listed))
    }

    /// The shortcut of the rule that has won, if one has.
    #[inline(always)]
    pub fn shortcut(&self, resolution: Resolution) -> Option<Shortcut> {
        match resolution {
            Resolution::Winner(winner) => self.rule(winner).shortcut,
            Resolution::Guarded(_) | Resolution::Among(_) => None,
        }
    }

    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    /// The keyed rules that an item may match, the best last.
    pub fn keyed(&self, item: &Value) -> Result<Hits> {
        let mut hits = Hits::new();
        let Value::Node(node) = item else { return Ok(hits) };
        let mut add = |rules: Option<&Hits>| {
            for &at in rules.into_iter().flatten() {
                if self.rule(at).test.as_ref().is_some_and(|test| test.matches(node)) {
                    hits.push(at);
                }
            }
        };
        for (step, key) in &self.keys {
            path::any_text(item, &[*step], |value| {
                add(key.by_value.get(value));
                let mut spaces = value.bytes().enumerate().filter(|it| it.1 == b' ').map(|it| it.0);
                let mut start = spaces.next().unwrap_or_default();
                for end in spaces {
                    add(key.by_token.get(&value[start + 1..end]));
                    start = end;
                }
                true
            })?;
        }
        hits.sort_unstable_by(|a, b| b.cmp(a));
        hits.dedup();
        Ok(hits)
    }
}
