//! Particles: model groups, references to them, and wildcards.

use std::sync::Arc;

use xylon_xdm::{Error, Result, chars};

use super::documents::SymbolSpace;
use super::source::{Source, at};
use super::{Component, Reader};
use crate::component::{Compositor, Particle, Term};
use crate::fault::ensure;
use crate::wildcard::{ProcessContents, Wildcard};

/// The most particles in one content model. References to groups can double the number at each level.
const MAX_PARTICLES: usize = 1 << 20;

impl Reader<'_> {
    pub(super) fn group_definition(&mut self, source: &Source) -> Result<Term> {
        let body = source.children().next().map(|body| self.particle(&body)).transpose()?;
        Ok(body.unwrap_or(Particle::sequence(Vec::new())).term)
    }

    pub(super) fn particle(&mut self, source: &Source) -> Result<Particle> {
        at(&source.node, || {
            let (min, max) = source.occurs()?;
            let term = match (source.kind(), source.get("ref")) {
                ("any", _) => Term::Wildcard(wildcard(source)?),
                ("element", None) => Term::Element(self.element(source, false)?),
                (kind, Some(name)) => match self.resolve(
                    if kind == "group" { SymbolSpace::Group } else { SymbolSpace::Element },
                    source,
                    name,
                )? {
                    Component::Element(id) => Term::Element(id),
                    Component::Group(term) => term,
                    _ => Particle::sequence(Vec::new()).term,
                },
                ("all", _) => Term::group(Compositor::All, self.all_members(source)?),
                (kind, _) => {
                    let members = self.members(source)?;
                    ensure!(
                        members.iter().all(|member| member.all_members().is_none()),
                        "cos-all-limited",
                        "expected xs:all only as a whole content model"
                    );
                    Term::group(
                        if kind == "choice" { Compositor::Choice } else { Compositor::Sequence },
                        members,
                    )
                }
            };
            let particle = Particle { min, max, term };
            let is_single =
                max == 1 || max == 0 && (self.schema.is_xsd11() || source.kind() == "group");
            ensure!(
                is_single || particle.all_members().is_none(),
                "cos-all-limited",
                "expected maxOccurs to be 1 for xs:all, found {max}"
            );
            if source.kind() == "group" && particle.size() > MAX_PARTICLES {
                return Err(Error::limit(format!(
                    "a content model has more than {MAX_PARTICLES} particles"
                )));
            }
            self.footprint.grow(size_of::<Particle>())?;
            Ok(particle)
        })
    }

    /// The particles of a model group, without those whose `maxOccurs` is 0.
    fn members(&mut self, group: &Source) -> Result<Vec<Particle>> {
        let members = group.children().map(|member| self.particle(&member));
        members.filter(|member| !matches!(member, Ok(Particle { max: 0, .. }))).collect()
    }

    fn all_members(&mut self, group: &Source) -> Result<Vec<Particle>> {
        let mut members = Vec::new();
        for member in self.members(group)? {
            match (&member.term, member.all_members()) {
                (_, Some(inner)) if member.min == 1 => {
                    self.footprint.grow(size_of_val(inner))?;
                    members.extend_from_slice(inner);
                }
                (term, _) => {
                    ensure!(
                        !matches!(term, Term::Group(..)),
                        "cos-all-limited",
                        "expected a group in xs:all to be an xs:all that occurs once"
                    );
                    ensure!(
                        self.schema.is_xsd11() || member.max == 1,
                        "cos-all-limited",
                        "expected each element of xs:all at most once"
                    );
                    members.push(member);
                }
            }
        }
        Ok(members)
    }
}

/// Reads `xs:any` or `xs:anyAttribute`.
pub(super) fn wildcard(source: &Source) -> Result<Arc<Wildcard>> {
    let own = source.document.target_namespace.as_str();
    let listed = |list: &str| {
        let uri = |token| match token {
            "##targetNamespace" => own.to_owned(),
            "##local" => String::new(),
            uri => uri.to_owned(),
        };
        chars::tokens(list).map(uri).collect()
    };
    let mut wildcard = Wildcard::any(match source.get("processContents") {
        Some("skip") => ProcessContents::Skip,
        Some("lax") => ProcessContents::Lax,
        _ => ProcessContents::Strict,
    });
    ensure!(
        !(source.has("namespace") && source.has("notNamespace")),
        "src-wildcard",
        "expected namespace or notNamespace, found both"
    );
    match source.get("namespace") {
        None | Some("##any") => {
            wildcard.namespaces = listed(source.get("notNamespace").unwrap_or(""))
        }
        Some("##other") => wildcard.namespaces = listed("##targetNamespace ##local"),
        Some(list) => (wildcard.is_negated, wildcard.namespaces) = (false, listed(list)),
    }
    for token in chars::tokens(source.get("notQName").unwrap_or("")) {
        match token {
            "##defined" => wildcard.excludes_globals = true,
            "##definedSibling" => wildcard.excludes_siblings = true,
            _ => {
                let name = source.qname(token)?;
                let is_covered = wildcard.allows(&name) || wildcard.excluded.contains(&name);
                ensure!(
                    is_covered,
                    "w-props-correct",
                    "expected a name in a namespace that the wildcard allows, found {name}"
                );
                wildcard.excluded.insert(name);
            }
        }
    }
    Ok(Arc::new(wildcard))
}
