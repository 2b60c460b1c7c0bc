//! Content models as automata whose size is that of the declaration. They need not be deterministic.

/// A part of a content model, as it is written.
#[derive(Clone, Copy)]
pub(in crate::parse) enum Token<'t> {
    Open,
    Name(&'t str),
    /// `|`; a comma needs no token.
    Or,
    Close,
    /// `?`, `*` or `+`
    Repeat(u8),
}

#[derive(Default)]
struct State<'t> {
    /// The element that leads to the next state in number.
    name: Option<&'t str>,
    /// The states that need no element.
    free: Vec<usize>,
}

/// An automaton, whose first state is the start and whose second is the end.
pub(super) struct Model<'t>(Vec<State<'t>>);

const START: usize = 0;
const END: usize = 1;

impl<'t> Model<'t> {
    pub fn new(tokens: &[Token<'t>]) -> Self {
        let mut model = Self(vec![State::default(), State::default()]);
        // The entry and exit of each open group, and of the last particle.
        let (mut groups, mut particle, mut here) = (Vec::new(), (START, END), START);
        for &token in tokens {
            match token {
                Token::Open | Token::Name(_) => {
                    let entry = model.0.len();
                    let name = if let Token::Name(name) = token { Some(name) } else { None };
                    model.0.extend([State { name, free: Vec::new() }, State::default()]);
                    model.link(here, entry);
                    particle = (entry, entry + 1);
                    groups.extend(name.is_none().then_some(particle));
                    here = entry + usize::from(name.is_some());
                }
                Token::Or | Token::Close => {
                    particle = groups.last().copied().unwrap_or((START, END));
                    model.link(here, particle.1);
                    let is_closed = groups.pop_if(|_| matches!(token, Token::Close)).is_some();
                    here = if is_closed { particle.1 } else { particle.0 };
                }
                Token::Repeat(sign) => {
                    if sign != b'+' {
                        model.link(particle.0, particle.1);
                    }
                    if sign != b'?' {
                        model.link(particle.1, particle.0);
                    }
                }
            }
        }
        model.link(here, END);
        model
    }

    fn link(&mut self, from: usize, to: usize) {
        self.0[from].free.push(to);
    }

    /// The states before any child.
    pub fn start(&self) -> Vec<usize> {
        self.epsilon_closure(vec![START])
    }

    /// The states after one more child, of which there are none if it is not allowed.
    pub fn step(&self, states: &[usize], child: &str) -> Vec<usize> {
        let taking = states.iter().filter(|&&state| self.0[state].name == Some(child));
        self.epsilon_closure(taking.map(|state| state + 1).collect())
    }

    fn epsilon_closure(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let (mut seen, mut reached) = (vec![false; self.0.len()], Vec::new());
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut seen[state], true) {
                pending.extend(&self.0[state].free);
                reached.extend((state == END || self.0[state].name.is_some()).then_some(state));
            }
        }
        reached
    }

    pub fn may_end(states: &[usize]) -> bool {
        states.contains(&END)
    }

    /// What may come next, in words.
    pub fn expectation(&self, states: &[usize]) -> String {
        const SHOWN: usize = 8;
        let mut names: Vec<_> = states.iter().filter_map(|&state| self.0[state].name).collect();
        names.sort_unstable();
        names.dedup();
        let mut choices: Vec<_> =
            names.iter().take(SHOWN).map(|name| format!("<{name}>")).collect();
        choices.extend((names.len() > SHOWN).then(|| format!("{} others", names.len() - SHOWN)));
        choices.extend(Self::may_end(states).then(|| "the end".to_owned()));
        choices.join(" or ")
    }
}
