//! `xsl:expose` and `xsl:accept` (XSLT 3.0, 3.5.3).

use xylon_xdm::Result;

use super::element::Element;
use super::scope::NameTest;
use crate::xslt::names::{Identifier, Kind, Visibility};

impl Visibility {
    pub(super) fn of(element: &Element) -> Option<Self> {
        Some(match element.token("visibility")? {
            "public" => Self::Public,
            "final" => Self::Final,
            "private" => Self::Private,
            "abstract" => Self::Abstract,
            _ => Self::Hidden,
        })
    }

    /// Whether a component that is `declared` may be made this visible.
    fn narrows(self, declared: Self) -> bool {
        self == declared || declared.is_exported() && matches!(self, Self::Final | Self::Private)
    }
}

/// One token of the `names` of an `xsl:expose` or `xsl:accept`.
struct Exposure<'a> {
    element: &'a Element<'a>,
    token: &'a str,
    test: NameTest,
    arity: Option<usize>,
    visibility: Visibility,
}

impl Exposure<'_> {
    fn matches(&self, Identifier(kind, name): &Identifier) -> bool {
        matches!(self.element.token("component"), Some(own) if own == "*" || own == kind.keyword())
            && self.test.matches(name)
            && self.arity.is_none_or(|arity| *kind == Kind::Function(arity))
    }

    fn fail<T>(&self, in_expose: &str, in_accept: &str, why: &str) -> Result<T> {
        let code = if self.element.kind() == "expose" { in_expose } else { in_accept };
        Err(self.element.error(code, format!("{} {why}", self.token)))
    }
}

/// The tokens of several such elements, the best match last.
pub(super) struct Exposures<'a>(Vec<Exposure<'a>>);

impl<'a> Exposures<'a> {
    pub fn read(elements: impl Iterator<Item = &'a Element<'a>>) -> Result<Self> {
        let mut all = Vec::new();
        for element in elements {
            for token in element.required("names")?.tokens() {
                let split = token
                    .rsplit_once('#')
                    .and_then(|(name, arity)| Some((name, Some(arity.parse().ok()?))));
                let (name, arity) = split.unwrap_or((token, None));
                let test = element
                    .scope
                    .name_test(name, "")
                    .map_err(|error| error.with_code("XTSE0020").at(element.span))?;
                let visibility = Visibility::of(element).unwrap_or(Visibility::Private);
                let exposure = Exposure { element, token, test, arity, visibility };
                if exposure.test.is_name() && element.token("component") == Some("*") {
                    return exposure.fail(
                        "XTSE3022",
                        "XTSE3032",
                        "must be a wildcard, as the component is one",
                    );
                }
                all.push(exposure);
            }
        }
        all.sort_by_key(|exposure| exposure.test.specificity());
        Ok(Self(all))
    }

    /// Checks that every token that is not a wildcard names one of these.
    pub fn check_names<'i>(
        &self,
        known: impl Iterator<Item = &'i Identifier> + Clone,
    ) -> Result<()> {
        let is_unmatched = |own: &&Exposure| {
            let lacks_arity =
                own.element.token("component") == Some("function") && own.arity.is_none();
            own.test.is_name()
                && (lacks_arity || !known.clone().any(|identifier| own.matches(identifier)))
        };
        self.0
            .iter()
            .find(is_unmatched)
            .map_or(Ok(()), |own| own.fail("XTSE3020", "XTSE3030", "names no component"))
    }

    /// Whether a token names the component, and not by a wildcard.
    pub fn names(&self, identifier: &Identifier) -> bool {
        self.0.iter().any(|own| own.test.is_name() && own.matches(identifier))
    }

    pub fn exposed(
        &self,
        identifier: &Identifier,
        declared: Option<Visibility>,
    ) -> Result<Option<Visibility>> {
        let Some(best) = self.0.iter().rfind(|own| own.matches(identifier)) else {
            return Ok(declared);
        };
        match declared {
            Some(declared) if best.test.is_name() && !best.visibility.narrows(declared) => best
                .fail("XTSE3010", "", "is declared with a visibility that does not allow this one"),
            _ if best.visibility == Visibility::Abstract
                && declared != Some(Visibility::Abstract) =>
            {
                best.fail("XTSE3025", "", "would make a component abstract")
            }
            Some(declared) if !best.test.is_name() => Ok(Some(declared)),
            _ => Ok(Some(best.visibility)),
        }
    }

    pub fn accepted(&self, identifier: &Identifier, offered: Visibility) -> Result<Visibility> {
        for own in self.0.iter().rev().filter(|own| own.matches(identifier)) {
            if offered != Visibility::Private
                && (own.visibility == Visibility::Hidden || own.visibility.narrows(offered))
            {
                return Ok(own.visibility);
            } else if own.test.is_name() {
                return own.fail("", "XTSE3040", "has a visibility that does not allow this one");
            }
        }
        Ok(if offered.is_exported() { Visibility::Private } else { Visibility::Hidden })
    }
}
