//! Simple types, and the validation of text against them.

mod atom;
mod builtin;
mod facets;

use xylon_xdm::{QName, Type, atomic, chars, depth, namespace, uri};

pub(crate) use self::atom::{Atom, Item, typed_value};
pub(crate) use self::facets::{Bound, Count, Facets, Timezone, Whitespace};
use crate::Schema;
use crate::component::TypeId;
use crate::fault::{Fault, ensure, fault, quoted};

#[derive(Clone)]
pub(crate) struct SimpleType {
    pub variety: Variety,
    /// The nearest built-in type that it is derived from.
    pub builtin: Type,
    pub facets: Facets,
}

#[derive(Clone)]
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
pub(crate) struct TextCheck<'a, 'p> {
    pub schema: &'a Schema,
    pub prefixes: Prefixes<'p>,
    /// Where the value goes.
    pub items: &'a mut Vec<Item>,
}

impl TextCheck<'_, '_> {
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
                chars::tokens(text)
                    .try_for_each(|token| self.check(item, token, wants_value).map(drop))?;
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
        let start = self.items.len();
        let found = members.iter().find_map(|member| {
            self.items.truncate(start);
            depth::nested(|| self.check(*member, text, wants_value).ok())
        });
        found.ok_or_else(|| {
            let name = self.schema.type_name(id);
            fault!(
                "cvc-datatype-valid",
                "expected a value of some member of {name}, found {}",
                quoted(text)
            )
        })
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
                self.items.extend(wants_value.then(|| Item {
                    atom: Atom::String(text.into()),
                    type_id,
                    builtin,
                }));
                return Ok(());
            }
            Type::QName | Type::Notation => {
                Atom::Name(builtin, resolve_qname(text, self.prefixes).ok_or_else(invalid)?)
            }
            _ => {
                atomic::parse(text, builtin).ok().as_ref().and_then(Atom::of).ok_or_else(invalid)?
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
        TextCheck { schema: self, prefixes, items: &mut items }.check(id, text, true)?;
        Ok(items)
    }
}
