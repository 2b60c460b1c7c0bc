//! Reads the grammar of XSD Part 2, appendix G, and XPath's additions to it.

use regex_syntax::hir::ClassUnicode;
use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{Error, Result, chars, depth, error};

use crate::pattern::{Anchor, Node, Pattern, Quantifier};
use crate::{Dialect, Flags, class};

/// Every walk of a pattern recurses, the automaton's compiler included.
const NESTING_LIMIT: usize = 200;

pub(crate) fn parse(source: &str, flags: Flags, dialect: Dialect) -> Result<Pattern> {
    let mut parser = Parser {
        source,
        rest: source,
        flags,
        dialect,
        depth: 0,
        in_class: false,
        parents: Vec::new(),
        open_groups: Vec::new(),
        has_back_references: false,
        bytes: 0,
        charge: Charge::default(),
    };
    let mut root = if flags.literal {
        let characters = source.chars().map(|c| parser.counted(parser.character(c)));
        Node::Sequence(characters.collect::<Result<_>>()?)
    } else {
        parser.whole()?
    };
    if !parser.is_xpath() {
        let [start, end] = [Anchor::TextStart, Anchor::TextEnd].map(Node::Anchor);
        root = Node::Sequence(vec![start, root, end]);
    }
    let Parser { parents, has_back_references, charge, .. } = parser;
    // Each visit may also copy the positions of all the groups.
    let cost_per_byte = root.states(|_| 1).saturating_mul(1 + parents.len() / 8);
    Ok(Pattern {
        shortest: root.shortest(),
        cost_per_byte,
        root,
        parents,
        has_back_references,
        _charge: charge,
    })
}

struct Parser<'s> {
    source: &'s str,
    rest: &'s str,
    flags: Flags,
    dialect: Dialect,
    depth: usize,
    in_class: bool,
    parents: Vec<usize>,
    open_groups: Vec<usize>,
    has_back_references: bool,
    /// About how much memory the nodes so far take.
    bytes: usize,
    charge: Charge,
}

/// What a backslash or a member of a class stands for.
enum Member {
    Char(char),
    Class(ClassUnicode),
}

impl Parser<'_> {
    fn is_xpath(&self) -> bool {
        matches!(self.dialect, Dialect::XPath | Dialect::XPathOnXsd10)
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.ignore_whitespace && !self.in_class {
            self.rest = self.rest.trim_start_matches(chars::is_space);
        }
        self.rest.chars().next()
    }

    fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let c = self.peek().filter(|&c| wanted(c))?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn accept(&mut self, wanted: char) -> bool {
        self.take_if(|c| c == wanted).is_some()
    }

    fn expect(&mut self, wanted: char) -> Result<()> {
        if self.accept(wanted) { Ok(()) } else { Err(self.expected(&format!("{wanted:?}"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let found = self.rest.chars().next().map_or("its end".to_owned(), |c| format!("{c:?}"));
        self.invalid(&format!("expected {what}, found {found}"))
    }

    fn invalid(&self, fault: &str) -> Error {
        let position = self.source[..self.source.len() - self.rest.len()].chars().count() + 1;
        let source = self.source;
        error!(FORX0002, "{fault} at character {position} of the regular expression \"{source}\"")
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_LIMIT.min(limits::current().nesting) {
            return Err(limits::too_deep("the regular expression", self.depth));
        }
        self.depth += 1;
        let parsed = depth::nested(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// Counts a node against the limits. Two characters can stand for a class of kilobytes.
    fn counted(&mut self, node: Node) -> Result<Node> {
        let ranges = if let Node::Class(class) = &node { class.ranges() } else { &[] };
        self.bytes += 2 * size_of::<Node>() + size_of_val(ranges);
        self.charge.raise_to(self.bytes)?;
        limits::tick().map(|()| node)
    }

    fn whole(&mut self) -> Result<Node> {
        let root = self.choice()?;
        self.peek().map_or(Ok(root), |_| Err(self.expected("a '(' before each ')'")))
    }

    fn choice(&mut self) -> Result<Node> {
        let mut branches = vec![self.branch()?];
        while self.accept('|') {
            let branch = self.branch()?;
            branches.push(self.counted(branch)?);
        }
        Ok(<[_; 1]>::try_from(branches).map_or_else(Node::Choice, |[only]| only))
    }

    fn branch(&mut self) -> Result<Node> {
        let mut pieces = Vec::new();
        while self.peek().is_some_and(|c| c != '|' && c != ')') {
            let atom = self.atom()?;
            let atom = self.counted(atom)?;
            pieces.push(match self.quantifier()? {
                Some(quantifier) => Node::Repeat(quantifier, Box::new(atom)),
                None => atom,
            });
        }
        Ok(<[_; 1]>::try_from(pieces).map_or_else(Node::Sequence, |[only]| only))
    }

    fn quantifier(&mut self) -> Result<Option<Quantifier>> {
        let (min, max) = match self.take_if(|c| "?*+{".contains(c)) {
            None => return Ok(None),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => {
                let min = self.count().ok_or_else(|| self.expected("a number"))?;
                let max = if self.accept(',') { self.count() } else { Some(min) };
                if let Some(max) = max.filter(|&max| max < min) {
                    return Err(self.invalid(&format!("expected {min} or more, found {max}")));
                }
                self.expect('}')?;
                (min, max)
            }
        };
        let greedy = !(self.is_xpath() && self.accept('?'));
        Ok(Some(Quantifier { min, max, greedy }))
    }

    fn digit(&mut self) -> Option<u32> {
        self.take_if(|c| c.is_ascii_digit())?.to_digit(10)
    }

    fn count(&mut self) -> Option<u32> {
        std::iter::from_fn(|| self.digit())
            .reduce(|count, digit| count.saturating_mul(10).saturating_add(digit))
    }

    fn atom(&mut self) -> Result<Node> {
        let Some(c) = self.take_if(|c| !"?*+{}]".contains(c)) else {
            return Err(self.expected("a character, a class or a group"));
        };
        let Flags { multi_line, dot_all, .. } = self.flags;
        Ok(match c {
            '(' => self.nested(Self::group)?,
            '[' => {
                self.in_class = true;
                let class = self.class_expression()?;
                self.in_class = false;
                Node::Class(class)
            }
            '.' if dot_all => Node::Class(class::everything()),
            '.' => Node::Class(class::complement(class::of_ranges([('\n', '\n'), ('\r', '\r')]))),
            '^' if self.is_xpath() => {
                Node::Anchor(if multi_line { Anchor::LineStart } else { Anchor::TextStart })
            }
            '$' if self.is_xpath() => {
                Node::Anchor(if multi_line { Anchor::LineEnd } else { Anchor::TextEnd })
            }
            '\\' if self.is_xpath() && matches!(self.peek(), Some('1'..='9')) => {
                self.back_reference()?
            }
            '\\' if self.flags.java && self.accept('b') => Node::Anchor(Anchor::WordBoundary),
            '\\' if self.flags.java && self.accept('B') => Node::Anchor(Anchor::NoWordBoundary),
            '\\' => match self.escape()? {
                Member::Char(c) => Node::Char(c),
                Member::Class(class) => Node::Class(class),
            },
            _ => self.character(c),
        })
    }

    fn character(&self, c: char) -> Node {
        if !self.flags.case_insensitive {
            return Node::Char(c);
        }
        let mut variants = class::of_ranges([(c, c)]);
        class::add_case_variants(&mut variants);
        Node::Class(variants)
    }

    fn group(&mut self) -> Result<Node> {
        let captures = self.is_xpath() && !(self.accept('?') && self.expect(':').map(|()| true)?);
        if !captures {
            let body = self.choice()?;
            return self.expect(')').map(|()| body);
        }
        self.parents.push(self.open_groups.last().copied().unwrap_or(0));
        let number = self.parents.len();
        self.open_groups.push(number);
        let body = self.choice()?;
        self.expect(')')?;
        self.open_groups.pop();
        Ok(Node::Capture(number, Box::new(body)))
    }

    fn back_reference(&mut self) -> Result<Node> {
        let mut number = 0;
        while let Some(digit) = self.peek().and_then(|c| c.to_digit(10))
            && (number == 0 || number * 10 + digit as usize <= self.parents.len())
        {
            self.digit();
            number = number * 10 + digit as usize;
        }
        if number > self.parents.len() || self.open_groups.contains(&number) {
            let fault = format!("expected the number of a group that has ended, found {number}");
            return Err(self.invalid(&fault));
        }
        self.has_back_references = true;
        Ok(Node::BackReference(number))
    }

    fn escape(&mut self) -> Result<Member> {
        let member = match self.peek() {
            Some('n') => Some(Member::Char('\n')),
            Some('r') => Some(Member::Char('\r')),
            Some('t') => Some(Member::Char('\t')),
            Some('$') if self.is_xpath() => Some(Member::Char('$')),
            Some(c) if r"\|.?*+(){}-[]^".contains(c) => Some(Member::Char(c)),
            Some('p' | 'P') => return self.property().map(Member::Class),
            Some(c) if self.flags.needless_escapes && !c.is_alphanumeric() => Some(Member::Char(c)),
            Some(c) if self.flags.java => class::java_escape(c).map(Member::Class),
            next => next.and_then(class::multi_character_escape).map(Member::Class),
        };
        let member = member.ok_or_else(|| self.expected("an escape after '\\'"))?;
        self.take_if(|_| true);
        Ok(member)
    }

    fn property(&mut self) -> Result<ClassUnicode> {
        let negated = self.take_if(|_| true) == Some('P');
        self.expect('{')?;
        let letters =
            std::iter::from_fn(|| self.take_if(|c| c.is_ascii_alphanumeric() || c == '-'));
        let name: String = letters.collect();
        self.expect('}')?;
        let block = name.strip_prefix("Is").filter(|block| !block.is_empty());
        match block.map_or_else(|| class::category(&name), class::block) {
            Some(class) => Ok(if negated { class::complement(class) } else { class }),
            None if block.is_some() && self.dialect == Dialect::Xsd11 => Ok(class::everything()),
            None => Err(self.invalid(&format!("expected a category or a block, found \"{name}\""))),
        }
    }

    /// The rest of a class after its opening bracket.
    fn class_expression(&mut self) -> Result<ClassUnicode> {
        let negated = self.accept('^');
        let mut ranges = Vec::new();
        let mut escapes = ClassUnicode::empty();
        let mut is_first = true;
        while is_first || !ends_group(self.rest) {
            limits::tick()?;
            let is_hyphen = self.rest.starts_with('-');
            match self.member()? {
                Member::Class(class) => escapes.union(&class),
                Member::Char(_) if is_hyphen => ranges.push(self.plain_hyphen(is_first)?),
                Member::Char(start) => ranges.push((start, self.range_end(start)?)),
            }
            is_first = false;
        }
        let mut class = class::of_ranges(ranges);
        if self.flags.case_insensitive {
            // This looks at every character of a wide range.
            limits::check()?;
            class::add_case_variants(&mut class);
        }
        class.union(&escapes);
        if negated {
            class.negate();
        }
        if self.accept('-') {
            self.expect('[')?;
            class.difference(&self.nested(Self::class_expression)?);
        }
        self.expect(']')?;
        Ok(class)
    }

    fn member(&mut self) -> Result<Member> {
        match self.take_if(|c| c != '[' && c != ']') {
            Some('\\') => self.escape(),
            Some(c) => Ok(Member::Char(c)),
            None => Err(self.expected("a member of a character class")),
        }
    }

    /// Whether a hyphen follows that joins the ends of a range.
    fn at_range(&self) -> bool {
        let after_hyphen = self.rest.strip_prefix('-');
        after_hyphen.is_some_and(|rest| !rest.starts_with('[') && !ends_group(rest))
    }

    fn plain_hyphen(&self, is_first: bool) -> Result<(char, char)> {
        let only_at_ends = matches!(self.dialect, Dialect::Xsd10 | Dialect::XPathOnXsd10);
        if self.at_range() || (only_at_ends && !is_first && !ends_group(self.rest)) {
            return Err(self.invalid("expected '\\-', found a plain hyphen"));
        }
        Ok(('-', '-'))
    }

    /// The end of the range that `start` starts, which is `start` if it stands alone.
    fn range_end(&mut self, start: char) -> Result<char> {
        if !self.at_range() {
            return Ok(start);
        }
        self.accept('-');
        if self.rest.starts_with('-') {
            return Err(self.expected("'\\-'"));
        }
        match self.member()? {
            Member::Char(end) if end >= start => Ok(end),
            Member::Char(end) => {
                Err(self.invalid(&format!("expected a range upward from {start:?}, found {end:?}")))
            }
            Member::Class(_) => Err(self.invalid("expected one character, found a class")),
        }
    }
}

/// Whether the members of a class end here, at its bracket or at a subtraction.
fn ends_group(rest: &str) -> bool {
    rest.starts_with(']') || rest.starts_with("-[")
}
