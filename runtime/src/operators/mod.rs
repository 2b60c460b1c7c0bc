//! The operators of the languages, on whole values. The VM runs them, and the compiler folds
//! constants with them.

mod comparison;
mod conversion;
mod lookup;
mod names;
mod nodes;
mod numbers;
mod strings;

pub use comparison::{compare_compatibly, compare_generally, compare_values};
pub use conversion::{cast, castable, convert};
pub use lookup::{apply_structure, lookup, lookup_all, map};
pub use names::compare_with_prefixes;
pub(crate) use names::resolve_qname;
pub use nodes::{compare_nodes, count_union, document_order, merge};
pub use numbers::{arithmetic, compatible_operand, item_at, predicate_holds, range, sign};
pub use strings::{concat, join, string_length, substring};

use std::borrow::Cow;

use xylon_xdm::{Result, Value, bail};

/// An operand that must atomize to at most one value.
#[inline]
fn atom<'a>(operand: &'a Value, of: &str) -> Result<Option<Cow<'a, Value>>> {
    match operand {
        Value::Absent | Value::Empty => Ok(None),
        Value::Node(_)
        | Value::Sequence(_)
        | Value::Range { .. }
        | Value::Array(_)
        | Value::Map(_)
        | Value::Function(_) => {
            let atoms = operand.atomized()?;
            if atoms.len() > 1 {
                bail!(
                    XPTY0004,
                    "expected at most one value as an operand of {of}, found {}",
                    atoms.describe()
                );
            }
            Ok((!atoms.is_empty()).then_some(Cow::Owned(atoms)))
        }
        _ => Ok(Some(Cow::Borrowed(operand))),
    }
}
