//! The versions of packages, and ranges of them (XSLT 3.0, 3.5.1).

use xylon_xdm::chars;

/// One portion of a version. The order of the variants is that of versions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Portion<'a> {
    Name(&'a str),
    End,
    Number(u64),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version<'a>(Vec<Portion<'a>>);

fn portions(text: &str) -> Option<(Vec<Portion<'_>>, Option<&str>)> {
    let (numbers, name) = text.split_once('-').map_or((text, None), |(a, b)| (a, Some(b)));
    let number = |digits: &str| digits.parse().ok().filter(|_| !digits.starts_with('+'));
    let numbers: Option<_> = numbers.split('.').map(|n| number(n).map(Portion::Number)).collect();
    name.is_none_or(chars::is_ncname).then_some((numbers?, name))
}

impl<'a> Version<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (mut portions, name) = portions(chars::trim(text))?;
        while portions.pop_if(|last| *last == Portion::Number(0)).is_some() {}
        portions.extend(name.map(Portion::Name).into_iter().chain([Portion::End]));
        Some(Self(portions))
    }

    /// Whether the version is in a range, unless that is not valid.
    pub fn is_in(&self, ranges: &str) -> Option<bool> {
        if chars::trim(ranges) == "*" {
            return Some(true);
        }
        ranges.split(',').try_fold(false, |any, range| Some(self.is_in_one(range)? || any))
    }

    fn is_in_one(&self, range: &str) -> Option<bool> {
        let is_from = |first| Some(*self >= Version::parse(first)?);
        let is_up_to = |last: &str| match last.strip_suffix(".*") {
            Some(prefix) => Some(self.starts_with(prefix)? || *self <= Version::parse(prefix)?),
            None => Some(*self <= Version::parse(last)?),
        };
        match chars::tokens(range).collect::<Vec<_>>()[..] {
            ["to", last] => is_up_to(last),
            [first, "to", last] => Some(is_from(first)? & is_up_to(last)?),
            [only] => match (only.strip_suffix('+'), only.strip_suffix(".*")) {
                (Some(first), _) => is_from(first),
                (_, Some(prefix)) => self.starts_with(prefix),
                _ => Some(*self == Version::parse(only)?),
            },
            _ => None,
        }
    }

    fn starts_with(&self, prefix: &str) -> Option<bool> {
        let (numbers, name) = portions(prefix)?;
        if name.is_some() {
            return Some(*self == Version::parse(prefix)?);
        }
        let own = self.0.iter().copied().filter(|portion| matches!(portion, Portion::Number(_)));
        Some(own.chain(std::iter::repeat(Portion::Number(0))).zip(numbers).all(|(a, b)| a == b))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_hold_their_versions() {
        for (version, range, expected) in [
            ("2.0.0", "2", Some(true)),
            ("2-rc", "2+", Some(false)),
            ("2", "2.0.*", Some(true)),
            ("2.10", "2.1.*", Some(false)),
            ("7.3", "1, 5 to 7.*", Some(true)),
            ("7.3", "to 7", Some(false)),
            ("1", "1 or 2", None),
        ] {
            assert_eq!(Version::parse(version).unwrap().is_in(range), expected, "{range}");
        }
    }
}
