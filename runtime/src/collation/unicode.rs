//! The Unicode Collation Algorithm, by `icu_collator`.
//!
//! The collator only compares, and one character may be several collation elements, as `ß` is. So a
//! search for a substring is made of comparisons:
//!
//! 1. The text is cut into clusters: a character with the combining marks after it.
//! 2. From each cluster that is not ignored, a candidate grows a cluster at a time.
//! 3. It is a match if it compares equal to the part, and neither of its ends is inside a
//!    contraction, such as Czech `ch`.
//! 4. It is given up once its primary weights are no longer the first ones of the part's.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use icu_collator::options::{CaseLevel, CollatorOptions, Strength};
use icu_collator::preferences::CollationNumericOrdering;
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_normalizer::DecomposingNormalizerBorrowed;
use icu_normalizer::properties::CanonicalCombiningClassMapBorrowed;
use xylon_xdm::atomic::{Anchor, Collation};
use xylon_xdm::{Result, bail, error, limits};

/// Which characters are replaced by their compatibility decompositions before they are compared.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Folding {
    #[default]
    None,
    /// The full-width and half-width forms.
    Width,
    /// All.
    Compatibility,
}

pub(super) struct Unicode {
    collator: CollatorBorrowed<'static>,
    /// The same order at the primary strength.
    primary: CollatorBorrowed<'static>,
    folding: Folding,
}

impl Unicode {
    pub fn new(
        preferences: CollatorPreferences,
        options: CollatorOptions,
        folding: Folding,
    ) -> Result<Self> {
        let collator = |options| {
            CollatorBorrowed::try_new(preferences, options)
                .map_err(|cause| error!(FOCH0002, "the collation is not available: {cause}"))
        };
        let mut primary = options;
        (primary.strength, primary.case_level) = (Some(Strength::Primary), Some(CaseLevel::Off));
        Ok(Self { collator: collator(options)?, primary: collator(primary)?, folding })
    }

    #[inline]
    fn folded<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let normalizer = DecomposingNormalizerBorrowed::new_nfkd();
        let has_width = |c| matches!(c, '\u{3000}' | '\u{FF00}'..='\u{FFEF}');
        match self.folding {
            Folding::Compatibility => normalizer.normalize(text),
            Folding::Width if text.contains(has_width) => {
                let mut folded = String::with_capacity(text.len());
                for c in text.chars() {
                    match has_width(c) {
                        true => folded.extend(normalizer.normalize_iter([c].into_iter())),
                        false => folded.push(c),
                    }
                }
                folded.into()
            }
            _ => text.into(),
        }
    }

    /// The clusters of a text that are not ignored.
    fn clusters(&self, text: &str) -> Vec<Range<usize>> {
        let classes = CanonicalCombiningClassMapBorrowed::new();
        let starts = text.char_indices().filter(|&(at, c)| at == 0 || classes.get_u8(c) == 0);
        let starts: Vec<_> = starts.map(|(at, _)| at).chain([text.len()]).collect();
        let clusters = starts.windows(2).map(|pair| pair[0]..pair[1]);
        clusters.filter(|cluster| self.compare(&text[cluster.clone()], "").is_ne()).collect()
    }

    /// Whether a text can be cut at a position: U+034F, which has no weight but ends a contraction,
    /// changes nothing there.
    fn is_boundary(&self, text: &str, at: usize) -> bool {
        /// More bytes than either side of a contraction has.
        const REACH: usize = 16;
        let start = text.floor_char_boundary(at.saturating_sub(REACH));
        let end = text.ceil_char_boundary(text.len().min(at + REACH));
        let cut = [&text[start..at], "\u{34F}", &text[at..end]].concat();
        self.primary.compare(&self.folded(&text[start..end]), &self.folded(&cut)).is_eq()
    }

    /// Whether the primary weights of `text` start with those of `start`. No weight is above U+FFFF's.
    fn may_start_with(&self, text: &str, start: &str) -> bool {
        let start = self.folded(start);
        self.primary.compare(&start, text).is_le()
            && self.primary.compare(text, &[&start, "\u{FFFF}"].concat()).is_le()
    }
}

impl Collation for Unicode {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        self.collator.compare(&self.folded(left), &self.folded(right))
    }

    fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::with_capacity(text.len() + 8);
        let Ok(()) = self.collator.write_sort_key_to(&self.folded(text), &mut key);
        key
    }

    fn find(&self, text: &str, part: &str, anchor: Anchor) -> Result<Option<Range<usize>>> {
        /// The most collation elements that one character has.
        const LONGEST_EXPANSION: usize = 18;
        const STEPS_PER_CHECK: usize = 256;
        if self.collator.resolved_options().numeric == CollationNumericOrdering::True {
            bail!(FOCH0004, "expected a collation that can split a string, found a numeric one");
        } else if self.compare(part, "").is_eq() {
            return Ok(Some(0..0));
        }
        let (clusters, part) = (self.clusters(text), self.folded(part));
        let most = part.chars().count() * LONGEST_EXPANSION;
        let firsts = match anchor {
            Anchor::Start => 0..clusters.len().min(1),
            Anchor::End => clusters.len().saturating_sub(most)..clusters.len(),
            Anchor::Nowhere => 0..clusters.len(),
        };
        let mut steps = 0;
        for first in firsts {
            let start = clusters[first].start;
            for (last, &Range { end, .. }) in clusters.iter().enumerate().skip(first).take(most) {
                steps += 1;
                if steps % STEPS_PER_CHECK == 0 {
                    limits::check()?;
                }
                let candidate = &text[start..end];
                if (anchor != Anchor::End || last + 1 == clusters.len())
                    && self.compare(candidate, &part).is_eq()
                    && self.is_boundary(text, start)
                    && self.is_boundary(text, end)
                {
                    return Ok(Some(start..end));
                } else if !self.may_start_with(&part, candidate) && self.is_boundary(text, end) {
                    break;
                }
            }
        }
        Ok(None)
    }
}
