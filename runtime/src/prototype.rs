//! The declared name, parameters and result of a function, as text.

use std::ops::RangeInclusive;

/// A signature in the notation of the specification, with three additions.
///
/// - A parameter may end in `:= default`. A default is XPath, which is evaluated with the caller's
///   focus and static context, so the function itself needs neither.
/// - The parameters after a `;` cannot be given by a caller.
/// - A last `...` repeats the parameter before it any number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prototype(pub &'static str);

/// One parameter of a [`Prototype`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// The name, with its dollar sign.
    pub name: &'static str,
    /// The sequence type.
    pub declared_type: &'static str,
    /// The expression that stands in for a missing argument.
    pub default: Option<&'static str>,
    /// Whether only the default can supply it.
    pub hidden: bool,
}

impl Prototype {
    const ELLIPSIS: &str = ", ...";

    /// The name, with its conventional prefix.
    pub fn name(self) -> &'static str {
        &self.0[..self.0.bytes().take_while(|&byte| byte != b'(').count()]
    }

    /// The parameters.
    pub fn parameters(self) -> impl Iterator<Item = Parameter> {
        let list = self.split().0.trim_end_matches(Self::ELLIPSIS);
        let hidden_from = list.find(';').unwrap_or(list.len());
        let starts = list.match_indices('$').map(|(at, _)| at);
        let ends = starts.clone().skip(1).chain([list.len()]);
        starts.zip(ends).map(move |(start, end)| {
            let text = list[start..end].trim_end_matches([' ', '\n', ',', ';']);
            let (name, rest) =
                text.split_at(text.bytes().position(|it| it == b' ').unwrap_or(text.len()));
            let (rest, default) = match rest.bytes().position(|byte| byte == b'=') {
                Some(at) => (&rest[..at - " :".len()], Some(&rest[at + "= ".len()..])),
                None => (rest, None),
            };
            let declared_type = rest.strip_prefix(" as ").unwrap_or("item()*");
            Parameter { name, declared_type, default, hidden: start > hidden_from }
        })
    }

    /// Whether the last parameter repeats.
    pub fn is_variadic(self) -> bool {
        self.split().0.ends_with(Self::ELLIPSIS)
    }

    /// How many arguments a call may have.
    pub fn arities(self) -> RangeInclusive<usize> {
        let (mut least, mut most) = (0, 0);
        for parameter in self.parameters().filter(|parameter| !parameter.hidden) {
            (least, most) = (least + usize::from(parameter.default.is_none()), most + 1);
        }
        least..=if self.is_variadic() { usize::MAX } else { most }
    }

    /// The type of the result.
    pub fn result_type(self) -> &'static str {
        self.split().1.trim().strip_prefix("as ").unwrap_or("item()*")
    }

    /// What is between the parentheses, and what follows them.
    fn split(self) -> (&'static str, &'static str) {
        let rest = &self.0[self.name().len() + 1..];
        let mut depth = 1;
        let closes = |byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        };
        rest.bytes().position(closes).map_or((rest, ""), |at| (&rest[..at], &rest[at + 1..]))
    }
}
