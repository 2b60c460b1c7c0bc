//! Import precedence (XSLT 3.0, 3.11.3).
//!
//! A module may be imported in many places, so the stylesheet levels form a graph without cycles.
//! The specification ranks the tree that this unfolds to, which can be exponentially larger. Only
//! `xsl:apply-imports` and `xsl:next-match` can reach a copy of a module that a later copy outranks,
//! so without them each level is ranked once, at the place of its last import.

use bumpalo::Bump;
use foldhash::HashSet;
use xylon_xdm::{Result, depth};

use super::declaration::Declaration;
use super::element::Element;
use super::scope::Scope;
use crate::ir::Unit;

/// A module with all that it includes, which share one import precedence.
#[derive(Default)]
pub(super) struct Level<'a> {
    /// The positions of the levels that it imports, in order.
    pub imports: Vec<usize>,
    pub elements: Vec<&'a Element<'a>>,
    /// The names of its variables and parameters so far, if it is read as XSLT 1.0.
    pub variables: foldhash::HashSet<xylon_xdm::QName>,
    /// What the modules so far exclude. In libxslt that holds for the rest of the level.
    pub excluded_namespaces: Vec<&'a str>,
    /// The extension namespaces of the modules so far, which libxslt also shares in a level.
    pub extension_namespaces: Vec<&'a str>,
}

impl<'a> Level<'a> {
    /// The scope of a module, with the namespaces that libxslt shares in a level.
    pub fn shared_scope(&self, own: &'a Scope<'a>, arena: &'a Bump) -> &'a Scope<'a> {
        let (excluded, extensions) = (&self.excluded_namespaces, &self.extension_namespaces);
        if own.excluded_namespaces.len() == excluded.len()
            && own.extension_namespaces.len() == extensions.len()
        {
            return own;
        }
        arena.alloc(Scope {
            excluded_namespaces: arena.alloc_slice_copy(excluded),
            extension_namespaces: arena.alloc_slice_copy(extensions),
            ..*own
        })
    }
}

/// Gives precedences to the levels of one package.
pub(super) struct Ranking<'a, 'r> {
    pub unit: &'a Unit<'a>,
    /// The principal one is the last.
    pub levels: &'r [Level<'a>],
    /// The highest precedence that has been given, in any package.
    pub last_precedence: &'r mut u32,
    pub declarations: bumpalo::collections::Vec<'a, Declaration<'a>>,
}

impl<'a> Ranking<'a, '_> {
    /// The declarations from the lowest precedence up, and in declaration order within one.
    pub fn rank(mut self) -> Result<Vec<Declaration<'a>>> {
        let principal = self.levels.len() - 1;
        let is_tree =
            self.levels.iter().map(|level| level.imports.len()).sum::<usize>() == principal;
        if is_tree || self.reaches_overridden_rules() {
            self.unfold(principal)?;
        } else {
            let mut best_first = Vec::new();
            self.last_imports(principal, &mut HashSet::default(), &mut best_first);
            for level in best_first.into_iter().rev() {
                self.declare(level, *self.last_precedence + 1);
            }
        }
        Ok(self.declarations.to_vec())
    }

    fn reaches_overridden_rules(&self) -> bool {
        let mut is_found = false;
        for element in self.levels.iter().flat_map(|level| &level.elements) {
            element.walk(&mut |inner| {
                is_found |= matches!(inner.kind(), "apply-imports" | "next-match")
            });
        }
        is_found
    }

    fn unfold(&mut self, level: usize) -> Result<()> {
        self.unit.tick()?;
        let lowest_imported = *self.last_precedence + 1;
        for &import in &self.levels[level].imports {
            depth::nested(|| self.unfold(import))?;
        }
        self.declare(level, lowest_imported);
        Ok(())
    }

    fn last_imports(&self, level: usize, seen: &mut HashSet<usize>, best_first: &mut Vec<usize>) {
        if seen.insert(level) {
            best_first.push(level);
            for &import in self.levels[level].imports.iter().rev() {
                depth::nested(|| self.last_imports(import, seen, best_first));
            }
        }
    }

    fn declare(&mut self, level: usize, lowest_imported: u32) {
        *self.last_precedence += 1;
        let precedence = *self.last_precedence;
        let declare = |&element| Declaration { element, precedence, lowest_imported };
        self.declarations.extend(self.levels[level].elements.iter().map(declare));
    }
}
