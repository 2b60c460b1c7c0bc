//! The index of a mode's template rules: by kind and name, and by attribute value or class token.

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_bytecode::{
    Descent, IndexPredicate, Mode, PredicateOperand, PredicateTest, Rule, Shortcut, Step,
};
use xylon_xdm::{Axis, BoundTree, Matcher, NameId, Names, NodeKind, Result, Threshold, Value};

use crate::links::{LinkedStep, matcher};
use crate::path;

/// How many rules must test one attribute for it to be worth a table.
const FEWEST_KEYED: Threshold = Threshold(8);

/// The positions of rules, in order.
pub(crate) type Hits = SmallVec<[u32; 4]>;

/// The rules that an item of some kind and name may match, apart from those that are keyed.
#[derive(Clone, Default)]
pub(crate) struct Candidates {
    pub rules: Box<[u32]>,
    /// The first of them, if it is sure to match, and to be the only one of its rank that does.
    pub winner: Option<u32>,
    /// That rule's shortcut.
    pub shortcut: Option<Shortcut>,
}

/// What the index can tell of the rule for an item.
#[derive(Clone, Copy)]
pub(crate) enum Resolution<'i> {
    Winner(u32),
    /// A search must try these, the best first, and any that are keyed.
    Among(&'i [u32]),
}

impl Resolution<'_> {
    /// The winner's shortcut.
    #[inline(always)]
    pub fn shortcut(self, mode: &Mode) -> Option<Shortcut> {
        match self {
            Self::Winner(winner) => mode.rules[winner as usize].shortcut,
            Self::Among(_) => None,
        }
    }
}

/// The rules that ask for a certain value of one attribute, or for a token between spaces in it.
#[derive(Default)]
struct Key {
    by_value: HashMap<Box<str>, Hits>,
    by_token: HashMap<Box<str>, Hits>,
}

pub(crate) struct RuleIndex {
    /// The mode with the rules that it includes, if there are any. Positions then count in this.
    pub merged: Option<Box<Mode>>,
    /// The first lists are for the kinds of node, by their numbers, and for other items.
    lists: Vec<Candidates>,
    /// The lists for each name, as an element's and as an attribute's.
    by_name: Vec<[u32; 2]>,
    by_other_name: HashMap<(NodeKind, NameId), u32>,
    keys: Vec<(LinkedStep, Key)>,
    /// For each rule, the path of each index predicate.
    predicates: Vec<Box<[Box<[LinkedStep]>]>>,
    /// Present if the mode does nothing but go down, except at the elements of a few names.
    pub sparse: Option<Sparse>,
}

/// What lets a walk go straight to the next element that a mode does something with.
pub(crate) struct Sparse {
    /// How it goes down from any other.
    pub descent: Descent,
    pub wanted: Box<[Matcher]>,
}

const NOT_NODES: usize = NodeKind::Attribute as usize + 1;

#[inline]
fn is_met(test: &PredicateTest, text: &str) -> bool {
    match test {
        PredicateTest::Exists => true,
        PredicateTest::Equals(wanted) => text == &**wanted,
        PredicateTest::Contains(part) => text.contains(&**part),
        PredicateTest::StartsWith(part) => text.starts_with(&**part),
        PredicateTest::EndsWith(part) => text.ends_with(&**part),
    }
}

/// Whether the prefix of a name can make a difference.
fn needs_prefix(test: &PredicateTest) -> bool {
    !matches!(test, PredicateTest::EndsWith(part) if !part.bytes().any(|byte| byte == b':'))
}

/// What a rule's index predicates ask of the local name of the node.
fn name_tests(rule: &Rule) -> impl Iterator<Item = &PredicateTest> {
    let is_of_local_name = |predicate: &&IndexPredicate| match predicate.operand {
        PredicateOperand::Name => !needs_prefix(&predicate.test),
        operand => operand == PredicateOperand::LocalName,
    };
    rule.predicates.iter().filter(is_of_local_name).map(|predicate| &predicate.test)
}

fn admits(rule: &Rule, kind: NodeKind) -> bool {
    rule.kinds >> kind as u32 & 1 != 0
}

/// The attribute, whether the text is a token, and the text, by which a rule can be looked up.
fn key_of(rule: &Rule) -> Option<(&Step, bool, &str)> {
    rule.predicates.iter().find_map(|IndexPredicate { path, operand, test }| {
        let [step @ Step { axis: Axis::Attribute, name: Some(_), .. }] = &path[..] else {
            return None;
        };
        match test {
            _ if *operand != PredicateOperand::String => None,
            PredicateTest::Equals(value) => Some((step, false, &**value)),
            PredicateTest::Contains(part) => {
                let token = part.strip_prefix(' ')?.strip_suffix(' ')?;
                (!token.contains(' ')).then_some((step, true, token))
            }
            _ => None,
        }
    })
}

impl RuleIndex {
    /// The index of one of `modes`.
    pub fn new(mode: &Mode, modes: &[Mode], names: &Names) -> Self {
        if mode.includes.is_empty() {
            return Self::of_own_rules(mode, names);
        }
        let mut merged = mode.clone();
        for included in mode.includes.iter().filter_map(|&number| modes.get(number as usize)) {
            merged.rules.extend_from_slice(&included.rules);
        }
        merged.rules.sort_by_key(|rule| rule.order);
        let index = Self::of_own_rules(&merged, names);
        Self { merged: Some(Box::new(merged)), ..index }
    }

    fn of_own_rules(mode: &Mode, names: &Names) -> Self {
        let hop = |step: &Step| (step.axis, matcher(step, names));
        let mut uses: HashMap<&Step, usize> = HashMap::default();
        mode.rules
            .iter()
            .filter_map(key_of)
            .for_each(|(step, ..)| *uses.entry(step).or_default() += 1);
        let mut keys: HashMap<&Step, Key> = HashMap::default();
        let mut named: HashMap<_, Vec<u32>> = HashMap::default();
        let mut by_kind: [Vec<u32>; NOT_NODES + 1] = Default::default();
        for (at, rule) in (0..).zip(&mode.rules) {
            let Some(test) = &rule.test else {
                by_kind.iter_mut().for_each(|rules| rules.push(at));
                continue;
            };
            match (test.kind, test.uri.as_ref().zip(test.local.as_ref())) {
                _ if let Some((step, is_token, text)) =
                    key_of(rule).filter(|key| uses[key.0] >= FEWEST_KEYED.get()) =>
                {
                    let key = keys.entry(step).or_default();
                    let table = if is_token { &mut key.by_token } else { &mut key.by_value };
                    table.entry(text.into()).or_default().push(at);
                }
                (Some(kind), _) if !admits(rule, kind) => {}
                (Some(kind), Some((uri, local))) => {
                    named.entry((kind, names.id(uri, local))).or_default().push(at)
                }
                (Some(kind), None) => by_kind[kind as usize].push(at),
                (None, _) => NodeKind::ALL
                    .into_iter()
                    .filter(|&kind| admits(rule, kind))
                    .for_each(|kind| by_kind[kind as usize].push(at)),
            }
        }
        let paths = |rule: &Rule| {
            rule.predicates
                .iter()
                .map(|predicate| predicate.path.iter().map(hop).collect())
                .collect()
        };
        let mut index = Self {
            merged: None,
            lists: by_kind.iter().map(|rules| Candidates::new(mode, rules)).collect(),
            by_name: Vec::new(),
            by_other_name: HashMap::default(),
            keys: keys.into_iter().map(|(step, key)| (hop(step), key)).collect(),
            predicates: mode.rules.iter().map(paths).collect(),
            sparse: None,
        };
        // Rules that ask something of the local name are ruled out once for each of the program's names.
        let rule = |&at: &u32| &mode.rules[at as usize];
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            if by_kind[kind as usize].iter().any(|at| name_tests(rule(at)).next().is_some()) {
                names.shared().for_each(|name| _ = named.entry((kind, name)).or_default());
            }
        }
        let mut shortcuts = Vec::with_capacity(named.len());
        for ((kind, name), mut rules) in named {
            rules.extend(&by_kind[kind as usize]);
            rules.retain(|at| name_tests(rule(at)).all(|it| is_met(it, names.local(name))));
            rules.sort_unstable();
            let candidates = Candidates::new(mode, &rules);
            shortcuts.push((kind, name, candidates.shortcut));
            index.add(kind, name, candidates);
        }
        Self { sparse: index.sparse(&shortcuts), ..index }
    }

    /// How the mode is sparse, if it is, given the shortcut for each name that has rules of its own.
    fn sparse(&self, named: &[(NodeKind, NameId, Option<Shortcut>)]) -> Option<Sparse> {
        const MOST_WANTED: usize = 12;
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
        let wanted: Box<[_]> = wanted.map(|&(kind, name, _)| Matcher::named(kind, name)).collect();
        (ignores_leaves && wanted.len() <= MOST_WANTED && !self.has_keys())
            .then_some(Sparse { descent, wanted })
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
    pub fn candidates(&self, item: &Value) -> &Candidates {
        let Value::Node(node) = item else { return &self.lists[NOT_NODES] };
        self.candidates_for(node.kind(), || node.name_id())
    }

    #[inline(always)]
    pub fn candidates_at(&self, tree: &BoundTree, node: u32) -> &Candidates {
        self.candidates_for(tree.kind(node), || tree.name_id(node))
    }

    #[inline(always)]
    fn candidates_for(&self, kind: NodeKind, name: impl FnOnce() -> NameId) -> &Candidates {
        let named = match kind {
            NodeKind::Element | NodeKind::Attribute if !self.by_name.is_empty() => self
                .by_name
                .get(name().index())
                .map(|lists| &lists[usize::from(kind == NodeKind::Attribute)]),
            NodeKind::ProcessingInstruction | NodeKind::Namespace => {
                self.by_other_name.get(&(kind, name()))
            }
            _ => None,
        };
        &self.lists[named.map_or(kind as usize, |&list| list as usize)]
    }

    /// The one best rule among the candidates for an item, if that can be told without a guard or a
    /// conflict. With `leaves_predicates`, a search tests those too.
    #[inline(always)]
    pub fn resolve<'i>(
        &'i self,
        mode: &Mode,
        (item, candidates): (&Value, &'i Candidates),
        leaves_predicates: bool,
    ) -> Result<Resolution<'i>> {
        match candidates.winner {
            Some(winner) if !self.has_keys() => Ok(Resolution::Winner(winner)),
            _ if self.has_keys() || leaves_predicates => Ok(Resolution::Among(&candidates.rules)),
            _ => self.resolve_by_predicates(mode, &candidates.rules, item),
        }
    }

    fn resolve_by_predicates<'i>(
        &self,
        mode: &Mode,
        mut candidates: &'i [u32],
        item: &Value,
    ) -> Result<Resolution<'i>> {
        let mut best: Option<(u32, &Rule)> = None;
        for &at in candidates {
            let rule = &mode.rules[at as usize];
            match best {
                Some((_, best)) if best.rank != rule.rank => break,
                Some((_, best)) if best.template == rule.template => {}
                _ if !self.meets_predicates(at, rule, item)? => {
                    candidates = &candidates[usize::from(best.is_none())..];
                }
                None if rule.guard.is_none() => best = Some((at, rule)),
                _ => return Ok(Resolution::Among(candidates)),
            }
        }
        Ok(best.map_or(Resolution::Among(candidates), |(at, _)| Resolution::Winner(at)))
    }

    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    /// The keyed rules that an item may match, the best last.
    pub fn keyed(&self, mode: &Mode, item: &Value) -> Result<Hits> {
        let mut hits = Hits::new();
        let Value::Node(node) = item else { return Ok(hits) };
        for (hop, key) in &self.keys {
            path::any_text(item, &[*hop], |value| {
                hits.extend(key.by_value.get(value).into_iter().flatten().copied());
                let mut start = None;
                for space in
                    value.bytes().enumerate().filter(|(_, byte)| *byte == b' ').map(|(at, _)| at)
                {
                    let rules = start
                        .replace(space + 1)
                        .and_then(|start| key.by_token.get(&value[start..space]));
                    hits.extend(rules.into_iter().flatten().copied());
                }
                true
            })?;
        }
        hits.retain(|&mut at| {
            let rule = &mode.rules[at as usize];
            admits(rule, node.kind()) && rule.test.as_ref().is_some_and(|test| test.matches(node))
        });
        hits.sort_unstable_by(|a, b| b.cmp(a));
        hits.dedup();
        Ok(hits)
    }

    /// Whether a node meets the index predicates of the rule at a position.
    #[inline]
    pub fn meets_predicates(&self, at: u32, rule: &Rule, node: &Value) -> Result<bool> {
        for (predicate, path) in rule.predicates.iter().zip(&self.predicates[at as usize]) {
            let holds = match (predicate.operand, &predicate.test, node.as_node()) {
                (_, PredicateTest::Exists, _) => path::exists(node, path)?,
                (PredicateOperand::String, test, _) => {
                    path::any_text(node, path, |text| is_met(test, text))?
                }
                (PredicateOperand::Name, test, Some(node))
                    if needs_prefix(test) && !node.prefix().is_empty() =>
                {
                    is_met(test, &[node.prefix(), ":", node.local_name()].concat())
                }
                (_, test, node) => node.is_some_and(|node| is_met(test, node.local_name())),
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Candidates {
    fn new(mode: &Mode, rules: &[u32]) -> Self {
        let rule = |&at: &u32| &mode.rules[at as usize];
        let is_sure = |first: &&u32| {
            let best = rule(first);
            let mut peers = rules.iter().map(rule).take_while(|other| other.rank == best.rank);
            best.guard.is_none()
                && best.predicates.is_empty()
                && peers.all(|other| other.template == best.template)
        };
        let winner = rules.first().filter(is_sure);
        let shortcut = winner.and_then(|at| rule(at).shortcut);
        Self { winner: winner.copied(), shortcut, rules: rules.into() }
    }
}
