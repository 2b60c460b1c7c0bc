//! Identity constraints, checked in one pass.

use std::hash::{Hash, Hasher};

use foldhash::HashMap;
use xylon_xdm::{QName, Result};

use super::NodePosition;
use crate::Schema;
use crate::component::{Category, ConstraintId, Element, IdentityConstraint, Path};
use crate::cost::{Footprint, steps};
use crate::fault::{Fault, ensure, fault, quoted};
use crate::simple::Item;

const CONSTRAINT: &str = "cvc-identity-constraint";

/// The values of the fields of one node that a selector selects.
struct KeySequence {
    values: Vec<Vec<Item>>,
    _footprint: Footprint,
}

impl PartialEq for KeySequence {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values
    }
}

impl Eq for KeySequence {}

impl Hash for KeySequence {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.values.hash(state);
    }
}

/// The key sequences in and below an element, and whether each belongs to one node only.
type Table = HashMap<KeySequence, bool>;

/// What a node that a field selects has for a value.
#[derive(Clone, Copy)]
pub(super) enum FieldValue<'a> {
    Value(&'a [Item]),
    /// It is nilled, invalid or not assessed.
    Nothing,
    Complex,
}

/// A constraint on an open element.
struct Scope<'s> {
    id: ConstraintId,
    constraint: &'s IdentityConstraint,
    depth: usize,
    keys: Table,
    /// The key sequences of a keyref, each with its offset in the source.
    references: Vec<(KeySequence, NodePosition)>,
    _footprint: Footprint,
}

/// An open element that a selector selects.
struct Target {
    scope: usize,
    depth: usize,
    /// For each field, whether it has selected a node, and that node's value.
    fields: Vec<(bool, Option<Vec<Item>>)>,
    footprint: Footprint,
}

#[derive(Default)]
pub(super) struct IdentityChecker<'s> {
    /// The open elements, from the outermost that has a constraint.
    path: Vec<QName>,
    scopes: Vec<Scope<'s>>,
    targets: Vec<Target>,
    /// The tables that closed descendants propagate to the open element at each depth.
    propagated: Vec<(usize, ConstraintId, Table)>,
}

impl Path {
    /// Whether the element steps lead along these names.
    #[inline]
    fn matches_elements(&self, names: &[QName]) -> bool {
        (names.len() == self.steps.len() || self.is_deep && names.len() > self.steps.len())
            && self
                .steps
                .iter()
                .rev()
                .zip(names.iter().rev())
                .all(|(step, name)| step.matches(name))
    }
}

fn show(key: &KeySequence) -> String {
    let field = |items: &Vec<Item>| {
        quoted(&items.iter().map(|item| item.atom.show()).collect::<Vec<_>>().join(" "))
    };
    key.values.iter().map(field).collect::<Vec<_>>().join(", ")
}

impl<'s> IdentityChecker<'s> {
    #[inline]
    pub fn is_active(&self) -> bool {
        !self.path.is_empty()
    }

    pub fn open(
        &mut self,
        schema: &'s Schema,
        name: QName,
        declaration: Option<&Element>,
        is_skipped: bool,
    ) -> Result<()> {
        self.path.push(name);
        let depth = self.path.len();
        for &id in declaration.iter().flat_map(|element| &element.constraints) {
            self.scopes.push(Scope {
                id,
                constraint: &schema[id],
                depth,
                keys: Table::default(),
                references: Vec::new(),
                _footprint: Footprint::of(size_of::<Scope>())?,
            });
        }
        for (index, scope) in self.scopes.iter().enumerate().filter(|_| !is_skipped) {
            steps(scope.constraint.selector.len())?;
            if scope
                .constraint
                .selector
                .iter()
                .any(|path| path.matches_elements(&self.path[scope.depth..]))
            {
                let fields = vec![(false, None); scope.constraint.fields.len()];
                let footprint = Footprint::of(size_of::<Target>() + size_of_val(&fields[..]))?;
                self.targets.push(Target { scope: index, depth, fields, footprint });
            }
        }
        Ok(())
    }

    pub fn attribute(&mut self, name: &QName, found: FieldValue) -> Result<(), Fault> {
        self.match_fields(Some(name), found, false)
    }

    /// Gives the innermost element, or an attribute of it, to the fields that select it.
    fn match_fields(
        &mut self,
        attribute: Option<&QName>,
        found: FieldValue,
        is_nillable: bool,
    ) -> Result<(), Fault> {
        for target in &mut self.targets {
            let IdentityConstraint { name, category, fields, .. } =
                self.scopes[target.scope].constraint;
            steps(fields.len())?;
            let selects = |path: &Path| {
                let ends_there = match (&path.attribute, attribute) {
                    (Some(test), Some(name)) => test.matches(name),
                    (test, name) => test.is_none() && name.is_none(),
                };
                ends_there && path.matches_elements(&self.path[target.depth..])
            };
            for (_, (is_taken, value)) in
                fields.iter().zip(&mut target.fields).filter(|(paths, _)| paths.iter().any(selects))
            {
                ensure!(
                    !std::mem::replace(is_taken, true),
                    CONSTRAINT,
                    "expected one node for a field of {name}, found a second"
                );
                ensure!(
                    !matches!(found, FieldValue::Complex),
                    CONSTRAINT,
                    "expected a simple value for a field of {name}"
                );
                ensure!(
                    !(is_nillable && *category == Category::Key),
                    CONSTRAINT,
                    "a field of the key {name} is a nillable element"
                );
                if let FieldValue::Value(items) = found {
                    target.footprint.grow(items.iter().map(Item::footprint).sum())?;
                    *value = Some(items.to_vec());
                }
            }
        }
        Ok(())
    }

    /// Closes the innermost element, whose place `here` gives. Gives the faults that then show, of
    /// which the caller wants at `most` so many.
    pub fn close(
        &mut self,
        found: FieldValue,
        is_nillable: bool,
        mut here: impl FnMut() -> NodePosition,
        most: usize,
    ) -> Result<Vec<(NodePosition, Fault)>> {
        let (depth, mut faults) = (self.path.len(), Vec::new());
        if let Err(fault) = self.match_fields(None, found, is_nillable) {
            faults.push((here(), fault));
        }
        while let Some(target) = self.targets.pop_if(|target| target.depth == depth) {
            faults.extend(self.enter(target, &mut here).err().map(|fault| (here(), fault)));
        }
        if self.scopes.last().is_some_and(|scope| scope.depth == depth)
            || self.propagated.last().is_some_and(|table| table.0 == depth)
        {
            self.close_scopes(depth, &mut faults, most)?;
        }
        self.path.pop();
        Ok(faults)
    }

    fn enter(&mut self, target: Target, here: impl FnOnce() -> NodePosition) -> Result<(), Fault> {
        let scope = &mut self.scopes[target.scope];
        let IdentityConstraint { name, category, .. } = scope.constraint;
        let values: Option<_> = target.fields.into_iter().map(|field| field.1).collect();
        match (values.map(|values| KeySequence { values, _footprint: target.footprint }), category)
        {
            (None, Category::Key) => {
                return Err(fault!(
                    CONSTRAINT,
                    "expected a value for each field of the key {name}"
                ));
            }
            (None, _) => {}
            (Some(key), Category::KeyRef(_)) => scope.references.push((key, here())),
            (Some(key), _) => {
                ensure!(
                    !scope.keys.contains_key(&key),
                    CONSTRAINT,
                    "expected a new value for {name}, found {} again",
                    show(&key)
                );
                scope.keys.insert(key, true);
            }
        }
        Ok(())
    }

    fn close_scopes(
        &mut self,
        depth: usize,
        faults: &mut Vec<(NodePosition, Fault)>,
        most: usize,
    ) -> Result<()> {
        let mut tables = HashMap::<ConstraintId, Table>::default();
        while let Some((_, id, table)) = self.propagated.pop_if(|table| table.0 == depth) {
            tables.insert(id, table);
        }
        let mut closed =
            self.scopes.split_off(self.scopes.partition_point(|scope| scope.depth < depth));
        // The element's own keys win over those from below.
        for scope in &mut closed {
            let keys = std::mem::take(&mut scope.keys);
            match tables.get_mut(&scope.id) {
                Some(table) => table.extend(keys),
                None => drop(tables.insert(scope.id, keys)),
            }
        }
        for scope in &closed {
            let Category::KeyRef(id) = scope.constraint.category else { continue };
            steps(scope.references.len())?;
            let dangling = scope
                .references
                .iter()
                .filter(|(key, _)| tables.get(&id).and_then(|table| table.get(key)) != Some(&true));
            let name = &scope.constraint.name;
            faults.extend(dangling.take(most).map(|(key, place)| {
                (
                    place.clone(),
                    fault!(
                        CONSTRAINT,
                        "expected a key for {name} to refer to, found {}",
                        show(key)
                    ),
                )
            }));
        }
        for (id, table) in tables {
            steps(table.len() + self.scopes.len())?;
            if self.scopes.iter().any(|scope| scope.constraint.category == Category::KeyRef(id)) {
                self.propagate(depth - 1, id, table);
            }
        }
        Ok(())
    }

    fn propagate(&mut self, depth: usize, id: ConstraintId, mut table: Table) {
        table.retain(|_, is_unique| *is_unique);
        match self
            .propagated
            .iter_mut()
            .rev()
            .take_while(|known| known.0 == depth)
            .find(|known| known.1 == id)
        {
            Some((_, _, known)) => {
                for key in table.into_keys() {
                    known.entry(key).and_modify(|is_unique| *is_unique = false).or_insert(true);
                }
            }
            None => self.propagated.push((depth, id, table)),
        }
    }
}
