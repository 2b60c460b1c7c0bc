//! Casts to the simple types of a schema (Functions and Operators 3.1, section 19.3).

use xylon_xdm::{Annotation, Content, Result, Type, Value, atomic, bail, depth, error, limits};

use super::{NamedType, TypeAnnotation};
use crate::fault::{Fault, is_limit};
use crate::simple::{Prefixes, Variety};

impl NamedType<'_> {
    /// Casts one atomic value to this simple type. `prefixes` gives the URI that a prefix is bound to.
    pub fn cast(self, value: &Value, prefixes: Prefixes) -> Result<Value> {
        let target = self.schema_type();
        match (self.schema.variety(self.id), value.base()) {
            (_, Value::String(text) | Value::Untyped(text)) if !self.keeps(value) => {
                self.parse(text, prefixes)
            }
            (Some(Variety::Atomic), Value::QName(name) | Value::Notation(name))
                if self.is_namespace_sensitive() =>
            {
                self.parse(&name.lexical(), &|_| Some(name.uri()))
            }
            (Some(Variety::Atomic), _) => {
                self.parse(&canonical(&atomic::cast(value, target.lineage.builtin)?)?, prefixes)
            }
            (Some(Variety::Union(_)), _) => {
                let cast = self.cast_to_member(value, prefixes)?;
                if target.members.is_empty() {
                    self.parse(&canonical(&cast)?, prefixes)?;
                }
                Ok(cast)
            }
            _ => {
                bail!(XPTY0004, "expected a string to cast to {target}, found {}", value.describe())
            }
        }
    }

    /// Whether this is a union that has the value as it is, other than as plain text.
    fn keeps(self, value: &Value) -> bool {
        let target = self.schema_type();
        matches!(value, Value::Derived(..)) && !target.members.is_empty() && value.has_type(target)
    }

    /// Casts to the first member of this union that takes the value, unless it has one's type.
    fn cast_to_member(self, value: &Value, prefixes: Prefixes) -> Result<Value> {
        let members = || self.schema.flat_members(self.id).map(|id| Self { id, ..self });
        if members().any(|member| value.has_type(member.schema_type())) {
            return Ok(value.clone());
        }
        for member in members().filter(|member| member.list_item().is_none()) {
            limits::tick()?;
            match depth::nested(|| member.cast(value, prefixes)) {
                Err(error) if !is_limit(&error) => {}
                outcome => return outcome,
            }
        }
        let (target, found) = (self.schema_type(), value.describe());
        bail!(FORG0001, "expected a value of some member of {target}, found {found}")
    }

    fn parse(self, text: &str, prefixes: Prefixes) -> Result<Value> {
        let items = self.schema.value_of(self.id, text, prefixes).map_err(|fault| match fault {
            Fault::Violation { message, .. } => {
                error!(FORG0001, "cannot cast to {}: {message}", self.schema_type())
            }
            Fault::Limit(error) => error,
        })?;
        TypeAnnotation::new(self.schema, self.id, Content::Simple, &items).values()
    }
}

/// The form that XML Schema calls canonical, which patterns are matched against. For most types
/// that is the string value.
fn canonical(value: &Value) -> Result<String> {
    let scientific = match value.base() {
        Value::Double(number) if number.is_finite() => format!("{number:E}"),
        Value::Float(number) if number.is_finite() => format!("{number:E}"),
        _ => {
            let text = value.string()?;
            let is_whole = value.atomic_type() == Some(Type::Decimal) && !text.contains('.');
            return Ok(format!("{}{}", text.as_str(), if is_whole { ".0" } else { "" }));
        }
    };
    Ok(if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") })
}
