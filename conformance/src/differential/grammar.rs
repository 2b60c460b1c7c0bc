//! Random texts from a grammar.
//!
//! A line that ends in a colon names a sort, and the indented lines below it are its productions.
//! A production is text with holes between backquotes, after any tags in square brackets.
//!
//! | Hole | Is filled with |
//! |---|---|
//! | `sort` | A production of that sort |
//! | `sort*` | The same, which the program evaluates many times. Only a few of these may nest. |
//! | `sort?` | The same, without the tag `fails`: the optimiser need not evaluate this hole. |
//! | `+sort`, `+sort:` | A new variable, with or without `$`. It is in scope after the next hole. |
//! | `$sort` | A variable of that sort, most often the innermost |
//! | `#` | A number that has not been used yet |
//!
//! | Tag | Means |
//! |---|---|
//! | a number | The weight, by default 1 |
//! | `fails` | It may raise an error. |
//! | `wide` | It visits much of the document, and so counts as one more nested loop. |
//! | any other | It is used only if the caller gives that tag. |

use std::collections::HashMap;

use fastrand::Rng;

/// How many sorts may be expanded inside each other, beyond the fewest that are needed.
const DEPTH: usize = 5;

enum Piece {
    Text(&'static str),
    Sort { name: &'static str, loops: usize, is_safe: bool },
    Declaration { sort: &'static str, sigil: &'static str },
    Variable(&'static str),
    Counter,
}

impl Piece {
    fn hole(hole: &'static str) -> Self {
        if let Some(sort) = hole.strip_prefix('+') {
            let sigil = if sort.ends_with(':') { "" } else { "$" };
            Self::Declaration { sort: sort.trim_end_matches(':'), sigil }
        } else if let Some(sort) = hole.strip_prefix('$') {
            Self::Variable(sort)
        } else if hole == "#" {
            Self::Counter
        } else {
            let (loops, is_safe) = (usize::from(hole.contains('*')), hole.contains('?'));
            Self::Sort { name: hole.trim_end_matches(['*', '?']), loops, is_safe }
        }
    }
}

struct Production {
    weight: usize,
    tags: Vec<&'static str>,
    pieces: Vec<Piece>,
    /// The fewest levels of expansion in which it can be finished.
    height: usize,
}

impl Production {
    fn parse(mut line: &'static str) -> Self {
        let (mut weight, mut tags) = (1, Vec::new());
        while let Some((tag, rest)) = line.strip_prefix('[').and_then(|it| it.split_once(']')) {
            match tag.parse() {
                Ok(number) => weight = number,
                Err(_) if tag.is_empty() => {}
                Err(_) => tags.push(tag),
            }
            line = rest.trim_start();
        }
        let piece = |(at, part)| if at % 2 == 0 { Piece::Text(part) } else { Piece::hole(part) };
        let pieces = line.split('`').enumerate().map(piece).collect();
        Self { weight, tags, pieces, height: usize::MAX }
    }

    fn sorts(&self) -> impl Iterator<Item = &'static str> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Sort { name, .. } => Some(*name),
            _ => None,
        })
    }

    /// The sorts of the variables that it reads before it declares one.
    fn free_variables(&self) -> impl Iterator<Item = &'static str> {
        let declares = |sort| {
            self.pieces
                .iter()
                .any(|it| matches!(it, Piece::Declaration { sort: own, .. } if *own == sort))
        };
        self.pieces.iter().filter_map(move |piece| match piece {
            Piece::Variable(sort) if !declares(*sort) => Some(*sort),
            _ => None,
        })
    }

    /// How many loops it adds to those around it.
    fn loops(&self) -> usize {
        let is_loop = |piece: &Piece| matches!(piece, Piece::Sort { loops: 1.., .. });
        usize::from(self.tags.contains(&"wide") || self.pieces.iter().any(is_loop))
    }
}

/// The productions of each sort.
pub struct Grammar(HashMap<&'static str, Vec<Production>>);

impl Grammar {
    /// Reads a grammar.
    pub fn new(text: &'static str) -> Self {
        let (mut sorts, mut sort) = (HashMap::<_, Vec<Production>>::new(), "");
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            match line.strip_prefix("  ") {
                Some(production) => {
                    sorts.entry(sort).or_default().push(Production::parse(production))
                }
                None => sort = line.trim_end_matches(':'),
            }
        }
        let mut heights: HashMap<&str, usize> = HashMap::new();
        // A height is final once as many rounds have passed, and none exceeds the number of sorts.
        for _ in 0..sorts.len() {
            for (name, productions) in &mut sorts {
                for production in productions {
                    let within = production.sorts().map(|sort| heights.get(sort).copied());
                    let Some(within) = within.collect::<Option<Vec<_>>>() else { continue };
                    production.height = within.into_iter().max().unwrap_or(0) + 1;
                    let least = heights.entry(name).or_insert(production.height);
                    *least = production.height.min(*least);
                }
            }
        }
        Self(sorts)
    }

    /// A text of a sort, from the productions that `tags` allow, with at most so many nested loops.
    pub fn generate(&self, sort: &str, tags: &[&str], loops: usize, random: &mut Rng) -> String {
        let mut generator = Generator {
            grammar: self,
            tags,
            random,
            variables: Vec::new(),
            count: 0,
            text: String::new(),
        };
        generator.expand(sort, Room { depth: DEPTH, loops, may_fail: true });
        generator.text
    }
}

/// What a hole still has room for.
#[derive(Clone, Copy)]
struct Room {
    depth: usize,
    loops: usize,
    may_fail: bool,
}

struct Generator<'g> {
    grammar: &'g Grammar,
    tags: &'g [&'g str],
    random: &'g mut Rng,
    /// The sort and the number of each variable in scope.
    variables: Vec<(&'static str, usize)>,
    count: usize,
    text: String,
}

impl<'g> Generator<'g> {
    fn choose(&mut self, sort: &str, room: Room) -> &'g Production {
        let is_allowed = |production: &&Production| {
            let has_tag = |&tag: &&str| match tag {
                "fails" => room.may_fail,
                _ => tag == "wide" || self.tags.contains(&tag),
            };
            let is_bound = |sort| self.variables.iter().any(|variable| variable.0 == sort);
            production.tags.iter().all(has_tag) && production.free_variables().all(is_bound)
        };
        let mut choices: Vec<_> = self.grammar.0[sort].iter().filter(is_allowed).collect();
        let fewest_loops = choices.iter().map(|it| it.loops()).min().unwrap_or(0);
        choices.retain(|it| it.loops() <= room.loops.max(fewest_loops));
        let lowest = choices.iter().map(|it| it.height).min().unwrap_or(0);
        choices.retain(|it| {
            room.depth > 0 || it.height <= lowest + 1 && !it.sorts().any(|own| own == sort)
        });
        assert!(!choices.is_empty(), "no production of {sort} applies");
        let mut left = self.random.usize(..choices.iter().map(|it| it.weight).sum::<usize>());
        for production in &choices {
            match left.checked_sub(production.weight) {
                Some(rest) => left = rest,
                None => return production,
            }
        }
        unreachable!("the number drawn is below the sum of the weights")
    }

    fn expand(&mut self, sort: &str, room: Room) {
        let (production, outside) = (self.choose(sort, room), self.variables.len());
        // A sort that has no choice to make takes no room.
        let depth = room.depth.saturating_sub(usize::from(self.grammar.0[sort].len() > 2));
        let mut pending = Vec::new();
        for piece in &production.pieces {
            match *piece {
                Piece::Text(text) => self.text += text,
                Piece::Sort { name, loops, is_safe } => {
                    let loops = room.loops.saturating_sub(loops);
                    self.expand(name, Room { depth, loops, may_fail: room.may_fail && !is_safe });
                    self.variables.append(&mut pending);
                }
                Piece::Declaration { sort, sigil } => {
                    self.count += 1;
                    pending.push((sort, self.count));
                    self.text += &format!("{sigil}v{}", self.count);
                }
                Piece::Variable(sort) => {
                    let own: Vec<_> = self.variables.iter().filter(|it| it.0 == sort).collect();
                    let at = if self.random.bool() {
                        own.len() - 1
                    } else {
                        self.random.usize(..own.len())
                    };
                    self.text += &format!("$v{}", own[at].1);
                }
                Piece::Counter => {
                    self.count += 1;
                    self.text += &self.count.to_string();
                }
            }
        }
        self.variables.truncate(outside);
    }
}
