//! Searches that may be long, driven a byte at a time so that the limits can end them.
//!
//! The meta engine of `regex-automata` cannot be stopped. This takes the same steps with its parts:
//!
//! 1. A lazy DFA runs forward to the end of the leftmost match.
//! 2. A lazy DFA of the reversed pattern runs back from there to the start.
//! 3. If the groups are wanted, the quickest engine that is sure to end soon matches that span
//!    again: the one-pass DFA, the bounded backtracker, or else [`pike`].
//!
//! Most patterns have DFAs so small that the meta engine never falls back on anything slower. Its
//! search is then one quick pass over the text, and is left to do the first two steps.

use std::collections::HashSet;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use regex_automata::dfa::onepass;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::backtrack::{self, BoundedBacktracker};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::pool::Pool;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::util::start;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;
use xylon_xdm::{Error, Result};

use crate::meter::{MAX_PIECE, Meter};
use crate::pattern::Pattern;
use crate::{Slot, pike};

/// The most bytes of each NFA.
const MAX_NFA: usize = 20 << 20;

/// The most bytes of the one-pass DFA.
const MAX_ONE_PASS: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Interruptible {
    forward: DFA,
    reverse: DFA,
    /// Finds where a match may start, if the pattern starts with one of a few literals.
    prefilter: Option<Prefilter>,
    one_pass: Option<onepass::DFA>,
    backtracker: BoundedBacktracker,
    /// The most states that a DFA visits for one byte.
    states: usize,
    /// How many bytes a DFA may take between two uses of the meter.
    stride: usize,
    /// Whether both DFAs have so few states that a lazy DFA never has to give up on them.
    pub has_small_dfas: bool,
    caches: Pool<Caches, NewCaches>,
}

type NewCaches = Box<dyn Fn() -> Caches + Send + Sync + UnwindSafe + RefUnwindSafe>;

#[derive(Debug)]
struct Caches {
    forward: Cache,
    reverse: Cache,
    one_pass: Option<onepass::Cache>,
    backtracker: Option<backtrack::Cache>,
}

impl Interruptible {
    /// There is none for a pattern that is too large.
    pub fn new(hir: &Hir, pattern: &Pattern) -> Option<Self> {
        let compile = |config: thompson::Config| {
            let config = config.nfa_size_limit(Some(MAX_NFA));
            thompson::Compiler::new().configure(config).build_from_hir(hir).ok()
        };
        let nfa = compile(thompson::Config::new())?;
        let reversed =
            compile(thompson::Config::new().reverse(true).which_captures(WhichCaptures::None))?;
        let prefilter = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, hir)
            .filter(|prefilter| prefilter.is_fast() && !nfa.is_always_start_anchored());
        let lazy = |nfa, kind, marks_starts| {
            let config = DFA::config().match_kind(kind).specialize_start_states(marks_starts);
            DFA::builder()
                .configure(config.skip_cache_capacity_check(true))
                .build_from_nfa(nfa)
                .ok()
        };
        let forward = lazy(nfa.clone(), MatchKind::LeftmostFirst, prefilter.is_some())?;
        let reverse = lazy(reversed, MatchKind::All, false)?;
        let one_pass = (!pattern.parents.is_empty()).then(|| {
            let config = onepass::Config::new().size_limit(Some(MAX_ONE_PASS));
            onepass::Builder::new().configure(config).build_from_nfa(nfa.clone()).ok()
        });
        let dfas = (forward.clone(), reverse.clone());
        let new_caches = move || Caches {
            forward: dfas.0.create_cache(),
            reverse: dfas.1.create_cache(),
            one_pass: None,
            backtracker: None,
        };
        let states = pattern.root.states(|_| 1).min(nfa.states().len());
        Some(Self {
            has_small_dfas: is_small(&forward, Anchored::No) && is_small(&reverse, Anchored::Yes),
            forward,
            reverse,
            prefilter,
            one_pass: one_pass.flatten(),
            states,
            stride: (MAX_PIECE / states).max(1),
            backtracker: BoundedBacktracker::new_from_nfa(nfa).ok()?,
            caches: Pool::new(Box::new(new_caches)),
        })
    }

    /// About how many bytes it takes, without the states that its searches make.
    pub fn memory_usage(&self) -> usize {
        self.forward.get_nfa().memory_usage()
            + self.reverse.get_nfa().memory_usage()
            + self.one_pass.as_ref().map_or(0, onepass::DFA::memory_usage)
    }

    /// The end of the leftmost match at or after `from`.
    pub fn find_end(&self, text: &[u8], from: usize, meter: &mut Meter) -> Result<Option<usize>> {
        self.scan_forward(&mut self.caches.get().forward, text, from, false, meter)
    }

    /// Looks for the leftmost match at or after `from`, and fills as many slots as there are.
    pub fn search(
        &self,
        text: &[u8],
        from: usize,
        slots: &mut [Slot],
        meter: &mut Meter,
    ) -> Result<bool> {
        let mut caches = self.caches.get();
        let Some(end) =
            self.scan_forward(&mut caches.forward, text, from, slots.is_empty(), meter)?
        else {
            return Ok(false);
        };
        if slots.is_empty() {
            return Ok(true);
        }
        let start = if self.forward.get_nfa().is_always_start_anchored() {
            from
        } else {
            self.scan_back(&mut caches.reverse, text, from..end, meter)?
        };
        drop(caches);
        self.fill_slots(text, start..end, slots, meter).map(|()| true)
    }

    /// Fills as many slots as there are for the match that takes up `span`.
    #[inline]
    pub fn fill_slots(
        &self,
        text: &[u8],
        span: Range<usize>,
        slots: &mut [Slot],
        meter: &mut Meter,
    ) -> Result<()> {
        if let [start, end] = slots {
            (*start, *end) = (NonMaxUsize::new(span.start), NonMaxUsize::new(span.end));
            return Ok(());
        }
        self.find_groups(&mut self.caches.get(), text, span, slots, meter)
    }

    /// The end of the leftmost match at or after `from`, or with `is_any` of the first to end. A DFA
    /// enters a match state one byte late, here and in reverse.
    fn scan_forward(
        &self,
        cache: &mut Cache,
        text: &[u8],
        from: usize,
        is_any: bool,
        meter: &mut Meter,
    ) -> Result<Option<usize>> {
        let dfa = &self.forward;
        let start_at = |cache: &mut Cache, at: usize| {
            dfa.start_state_forward(cache, &Input::new(text).range(at..)).map_err(gave_up)
        };
        let (mut state, mut at, mut end) = (start_at(cache, from)?, from, None);
        while at < text.len() {
            if state.is_start()
                && let Some(prefilter) = &self.prefilter
            {
                let Some(candidate) = prefilter.find(text, (at..text.len()).into()) else {
                    return Ok(end);
                };
                if candidate.start > at {
                    (state, at) = (start_at(cache, candidate.start)?, candidate.start);
                }
            }
            let first = at;
            for &byte in &text[first..text.len().min(first + self.stride)] {
                state = dfa.next_state(cache, state, byte).map_err(gave_up)?;
                at += 1;
                if state.is_tagged() {
                    if !state.is_match() {
                        break;
                    }
                    end = Some(at - 1);
                    if is_any {
                        break;
                    }
                }
            }
            meter.spend((at - first) * self.states)?;
            if state.is_dead() || is_any && end.is_some() {
                return Ok(end);
            }
        }
        let is_at_end = dfa.next_eoi_state(cache, state).map_err(gave_up)?.is_match();
        Ok(if is_at_end { Some(text.len()) } else { end })
    }

    /// The earliest start within `span` of a match that ends where `span` does.
    fn scan_back(
        &self,
        cache: &mut Cache,
        text: &[u8],
        span: Range<usize>,
        meter: &mut Meter,
    ) -> Result<usize> {
        let dfa = &self.reverse;
        let input = Input::new(text).range(span.clone()).anchored(Anchored::Yes);
        let mut state = dfa.start_state_reverse(cache, &input).map_err(gave_up)?;
        let mut start = span.end;
        // The byte before the span is read too, as what an anchor sees.
        for at in (span.start.saturating_sub(1)..span.end).rev() {
            meter.spend(self.states)?;
            state = dfa.next_state(cache, state, text[at]).map_err(gave_up)?;
            if state.is_match() {
                start = at + 1;
            } else if state.is_dead() {
                return Ok(start);
            }
        }
        let is_at_start =
            span.start == 0 && dfa.next_eoi_state(cache, state).map_err(gave_up)?.is_match();
        Ok(if is_at_start { 0 } else { start })
    }

    fn find_groups(
        &self,
        caches: &mut Caches,
        text: &[u8],
        span: Range<usize>,
        slots: &mut [Slot],
        meter: &mut Meter,
    ) -> Result<()> {
        let nfa = self.forward.get_nfa();
        slots.fill(None);
        // The automaton lacks the last groups if they can never take part.
        let known = slots.len().min(nfa.group_info().slot_len());
        let slots = &mut slots[..known];
        let input = Input::new(text).range(span.clone()).anchored(Anchored::Yes);
        if let Some(dfa) = &self.one_pass {
            let cache = caches.one_pass.get_or_insert_with(|| dfa.create_cache());
            dfa.try_search_slots(cache, &input, slots).map(drop).map_err(gave_up)
        } else if span.len() < self.backtracker.max_haystack_len() {
            meter.spend(span.len() * self.states)?;
            let cache = caches.backtracker.get_or_insert_with(|| self.backtracker.create_cache());
            self.backtracker.try_search_slots(cache, &input, slots).map(drop).map_err(gave_up)
        } else {
            pike::find_groups(nfa, text, span, slots, meter)
        }
    }
}

/// Whether a DFA has few states in all, which this finds out by making them.
fn is_small(dfa: &DFA, anchored: Anchored) -> bool {
    const MAX_NFA_STATES: usize = 1000;
    const MAX_DFA_STATES: usize = 200;
    let explore = || {
        let (mut cache, mut pending, mut seen) = (dfa.create_cache(), Vec::new(), HashSet::new());
        for before in [None, Some(b'\n'), Some(b' ')] {
            let config = start::Config::new().anchored(anchored).look_behind(before);
            pending.push(dfa.start_state(&mut cache, &config).ok()?);
        }
        while let Some(state) = pending.pop() {
            if seen.len() > MAX_DFA_STATES {
                return None;
            } else if seen.insert(state) {
                for byte in dfa.byte_classes().representatives(..).filter_map(|unit| unit.as_u8()) {
                    pending.push(dfa.next_state(&mut cache, state, byte).ok()?);
                    // Clearing the cache makes the pending states invalid.
                    if cache.clear_count() > 0 {
                        return None;
                    }
                }
            }
        }
        Some(())
    };
    dfa.get_nfa().states().len() <= MAX_NFA_STATES && explore().is_some()
}

/// The error for an engine that gives up, which none does as it is configured here.
#[cold]
fn gave_up(cause: impl std::error::Error) -> Error {
    Error::limit(format!("the regular expression cannot be matched: {cause}"))
}
