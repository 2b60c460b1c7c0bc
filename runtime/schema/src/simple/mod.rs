//! Simple types, and the validation of text against them.

mod atom;
mod builtin;
mod facets;

use serde::{Deserialize, Serialize};
use xylon_xdm::{QName, Type, atomic, chars, depth, limits, namespace, uri};

pub(crate) use self::atom::{Atom, Item, typed_value};
pub(crate) use self::facets::{BoundFacet, CountFacet, Facets, Timezone, Whitespace};
use crate::Schema;
use crate::component::TypeId;
use crate::cost::steps;
use crate::fault::{Fault, ensure, fault, quoted};

#[derive(Clone)]
pub(crate) struct SimpleType {
    pub variety: Variety,
    /// The nearest built-in type that it is derived from.
    pub builtin: Type,
    pub facets: Facets,
}

impl SimpleType {
    /// Whether it is a union that no facet restricts.
    pub fn is_plain_union(&self) -> bool {
        matches!(self.variety, Variety::Union(_)) && self.facets.is_unrestricted()
    }

    /// About how many bytes its own lists take.
    pub fn footprint(&self) -> usize {
        let Facets { patterns, assertions, fixed, .. } = &self.facets;
        let members = if let Variety::Union(members) = &self.variety { &members[..] } else { &[] };
        size_of_val(members)
            + size_of_val(&patterns[..])
            + size_of_val(&assertions[..])
            + 2 * size_of_val(&fixed[..])
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Variety {
    Atomic,
    List(TypeId),
    Union(Vec<TypeId>),
}

/// Gives the URI that a prefix is bound to.
pub(crate) type Prefixes<'a> = &'a dyn Fn(&str) -> Option<&'a str>;

/// The name that a lexical QName stands for.
pub(crate) fn resolve_qname(text: &str, prefixes: Prefixes) -> Option<QName> {
    let (prefix, local) = chars::split_qname(chars::trim(text))?;
    let uri = match prefix {
        "xml" => namespace::XML,
        "" => prefixes("").unwrap_or(""),
        _ => prefixes(prefix).filter(|uri| !uri.is_empty())?,
    };
    Some(QName::new(prefix, uri, local))
}

/// One validation of text against a simple type.
pub(crate) struct SimpleValidator<'a, 'p> {
    pub schema: &'a Schema,
    pub prefixes: Prefixes<'p>,
    /// Where the value goes.
    pub items: &'a mut Vec<Item>,
}

impl SimpleValidator<'_, '_> {
    /// Adds the value of `text` to the items. Unless `wants_value`, plain strings may be left out.
    /// Gives the treatment of whitespace that applied.
    pub fn check(
        &mut self,
        id: TypeId,
        text: &str,
        wants_value: bool,
    ) -> Result<Whitespace, Fault> {
        let Some(simple) = self.schema[id].simple() else { return Ok(Whitespace::Preserve) };
        let (facets, start) = (&simple.facets, self.items.len());
        let wants_value = wants_value || facets.needs_value();
        let whitespace = match &simple.variety {
            Variety::Union(members) => self.check_union(id, members, text, wants_value)?,
            _ => facets.whitespace,
        };
        let text = &*whitespace.apply(text);
        facets.check_patterns(text)?;
        match simple.variety {
            Variety::Atomic => self.check_atomic(id, simple, text, wants_value)?,
            Variety::List(item) => {
                for token in chars::tokens(text) {
                    limits::tick()?;
                    limits::afford(2 * size_of_val(&self.items[..]))?;
                    self.check(item, token, wants_value)?;
                }
                facets.check_length(|| chars::tokens(text).count(), text)?;
            }
            Variety::Union(_) => {}
        }
        facets.check_value(&self.items[start..], text)?;
        Ok(whitespace)
    }

    fn check_union(
        &mut self,
        id: TypeId,
        members: &[TypeId],
        text: &str,
        wants_value: bool,
    ) -> Result<Whitespace, Fault> {
        let schema = self.schema;
        let found = if members.iter().any(|member| schema.is_plain_union(*member)) {
            self.check_members(schema.flat_members(id), text, wants_value)?
        } else {
            self.check_members(members.iter().copied(), text, wants_value)?
        };
        found.ok_or_else(|| {
            let name = schema.type_name(id);
            fault!(
                "cvc-datatype-valid",
                "expected a value of some member of {name}, found {}",
                quoted(text)
            )
        })
    }

    /// Checks `text` against one type after another until it is valid, if it is for any.
    fn check_members(
        &mut self,
        members: impl Iterator<Item = TypeId>,
        text: &str,
        wants_value: bool,
    ) -> xylon_xdm::Result<Option<Whitespace>> {
        let start = self.items.len();
        for member in members {
            steps(text.len())?;
            self.items.truncate(start);
            match depth::nested(|| self.check(member, text, wants_value)) {
                Ok(whitespace) => return Ok(Some(whitespace)),
                Err(Fault::Limit(error)) => return Err(error),
                Err(Fault::Violation { .. }) => {}
            }
        }
        Ok(None)
    }

    #[inline]
    fn check_atomic(
        &mut self,
        type_id: TypeId,
        simple: &SimpleType,
        text: &str,
        wants_value: bool,
    ) -> Result<(), Fault> {
        let (builtin, facets) = (simple.builtin, &simple.facets);
        let invalid =
            || fault!("cvc-datatype-valid", "expected a valid {builtin}, found {}", quoted(text));
        let atom = match builtin {
            Type::String
            | Type::NormalizedString
            | Type::Token
            | Type::AnySimpleType
            | Type::AnyAtomic => {
                facets.check_length(|| text.chars().count(), text)?;
                if wants_value {
                    self.items.push(Item { atom: Atom::String(text.into()), type_id, builtin });
                }
                return Ok(());
            }
            Type::QName | Type::Notation => {
                Atom::Name(builtin, resolve_qname(text, self.prefixes).ok_or_else(invalid)?)
            }
            _ => {
                let value = atomic::parse(text, builtin)
                    .map_err(|cause| Fault::caused_by(cause, |_| invalid()))?;
                Atom::of(&value).ok_or_else(invalid)?
            }
        };
        if !self.schema.is_xsd11() && !exists_in_xsd10(&atom, text) {
            return Err(invalid());
        }
        match &atom {
            Atom::String(text) | Atom::AnyUri(text) => {
                facets.check_length(|| text.chars().count(), text)?
            }
            Atom::Binary(_, bytes) => facets.check_length(|| bytes.len(), text)?,
            Atom::Name(kind, name) => {
                let is_known = *kind == Type::QName || self.schema.notations.contains(name);
                ensure!(
                    is_known,
                    "cvc-datatype-valid",
                    "expected a declared notation, found {name}"
                );
            }
            _ => facets.check_ordered(&atom, text)?,
        }
        self.items.push(Item { atom, type_id, builtin });
        Ok(())
    }
}

fn exists_in_xsd10(atom: &Atom, text: &str) -> bool {
    match atom {
        Atom::Float(_) | Atom::Double(_) => text != "+INF",
        Atom::DateTime(date_time) => date_time.year != 0,
        Atom::AnyUri(_) => uri::is_valid(text),
        _ => true,
    }
}

impl Schema {
    /// The whole value of `text` in a simple type.
    pub(crate) fn value_of(
        &self,
        id: TypeId,
        text: &str,
        prefixes: Prefixes,
    ) -> Result<Vec<Item>, Fault> {
        let mut items = Vec::new();
        SimpleValidator { schema: self, prefixes, items: &mut items }.check(id, text, true)?;
        Ok(items)
    }
}
