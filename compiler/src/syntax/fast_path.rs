//! The fast path of parsing: everyday XPath without pest, which costs ten times as much.
//!
//! A stylesheet holds thousands of short expressions made of paths, literals, calls, operators and
//! conditionals. For those this file gives the very parse tree that the grammar would. It gives up
//! on everything else, errors included, so the grammar alone defines the language.

use super::parse_tree::{Entry, Rule};

/// Deeper nesting is left to pest, which guards the stack.
const DEPTH_LIMIT: u32 = 48;

/// What the grammar's rule `xpath` or `xpath_before_brace` would match, if `text` is simple enough.
pub(super) fn parse(entry: Rule, text: &str) -> Option<Vec<Entry>> {
    if !matches!(entry, Rule::xpath | Rule::xpath_before_brace) {
        return None;
    }
    let entries = Vec::with_capacity(text.len().min(120) / 2 + 2);
    let mut scanner = Scanner { text: text.as_bytes(), at: 0, depth: 0, entries };
    scanner.expression()?;
    if entry == Rule::xpath {
        (scanner.at == text.len()).then_some(scanner.entries)
    } else {
        scanner.rule(Rule::brace, |scanner| scanner.expect(b'}'))?;
        Some(scanner.entries)
    }
}

/// Each method is the grammar's rule of the same name, and returns `None` to give up.
struct Scanner<'t> {
    text: &'t [u8],
    at: usize,
    depth: u32,
    entries: Vec<Entry>,
}

fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

fn is_name_char(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | 0x80..)
}

impl<'t> Scanner<'t> {
    /// The byte `ahead` places on, or zero beyond the end.
    fn byte(&self, ahead: usize) -> u8 {
        self.text.get(self.at + ahead).copied().unwrap_or(0)
    }

    fn accept(&mut self, byte: u8) -> bool {
        let found = self.byte(0) == byte;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        self.accept(byte).then_some(())
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'t [u8] {
        let rest = &self.text[self.at..];
        let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn blanks(&mut self) {
        self.skip_while(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'));
    }

    /// The next byte that is not blank.
    fn upcoming(&mut self) -> u8 {
        let start = self.at;
        self.blanks();
        let byte = self.byte(0);
        self.at = start;
        byte
    }

    #[inline]
    fn rule(&mut self, rule: Rule, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let index = self.entries.len();
        self.entries.push(Entry { rule, start: self.at as u32, end: 0, size: 0 });
        body(self)?;
        self.entries[index].end = self.at as u32;
        self.entries[index].size = (self.entries.len() - index) as u32;
        Some(())
    }

    /// Records the text from `start` to here as a match of `rule`.
    fn leaf(&mut self, rule: Rule, start: usize) {
        self.entries.push(Entry { rule, start: start as u32, end: self.at as u32, size: 1 });
    }

    fn symbol(&mut self, rule: Rule, length: usize) {
        self.at += length;
        self.leaf(rule, self.at - length);
    }

    fn expression(&mut self) -> Option<()> {
        self.single()?;
        while self.accept(b',') {
            self.single()?;
        }
        Some(())
    }

    fn single(&mut self) -> Option<()> {
        self.depth += 1;
        if self.depth > DEPTH_LIMIT {
            return None;
        }
        self.rule(Rule::single, |scanner| {
            scanner.operand()?;
            while scanner.continuation()? {}
            Some(())
        })?;
        self.depth -= 1;
        Some(())
    }

    /// Whether anything followed. Whatever is not known here ends the run, and the rule around it
    /// then misses its own closing token and gives up.
    fn continuation(&mut self) -> Option<bool> {
        self.blanks();
        let start = self.at;
        match [self.byte(0), self.byte(1)] {
            [b'[', _] => return self.bracketed(Rule::predicate, b']').map(|()| true),
            [b'(', _] => return self.bracketed(Rule::arguments, b')').map(|()| true),
            [b'=', b'>'] => return None,
            [b'/', b'/'] | [b'|', b'|'] | [b'<', b'<'] | [b'>', b'>'] => self.at += 2,
            [b'!' | b'<' | b'>', b'='] => self.at += 2,
            [b'/' | b'|' | b'*' | b'+' | b'-' | b'<' | b'>' | b'!' | b'=', _] => self.at += 1,
            _ => match self.skip_while(is_name_char) {
                b"and" | b"or" | b"eq" | b"ne" | b"lt" | b"le" | b"gt" | b"ge" | b"is" | b"to"
                | b"div" | b"idiv" | b"mod" | b"union" | b"intersect" | b"except" => {}
                _ => {
                    self.at = start;
                    return Some(false);
                }
            },
        }
        self.leaf(Rule::operator, start);
        self.operand().map(|()| true)
    }

    fn bracketed(&mut self, rule: Rule, closing: u8) -> Option<()> {
        self.rule(rule, |scanner| {
            scanner.at += 1;
            if closing == b')' {
                scanner.blanks();
                if scanner.accept(closing) {
                    return Some(());
                }
            }
            scanner.expression()?;
            scanner.expect(closing)
        })
    }

    fn operand(&mut self) -> Option<()> {
        loop {
            self.blanks();
            match [self.byte(0), self.byte(1)] {
                [b'$', _] => return self.rule(Rule::variable, Self::variable),
                [b'@', _] => return self.step(Rule::attribute_step, 1),
                [quote @ (b'\'' | b'"'), _] => return self.string(quote),
                [b'(', _] => return self.bracketed(Rule::parenthesized, b')'),
                [b'0'..=b'9', _] | [b'.', b'0'..=b'9'] => return self.number(),
                [b'.', b'.'] => self.symbol(Rule::parent_step, 2),
                [b'.', _] => self.symbol(Rule::context_item, 1),
                [b'-', _] => {
                    self.symbol(Rule::sign, 1);
                    continue;
                }
                [b'/', 0 | b')' | b']' | b',' | b'}'] => self.symbol(Rule::lone_slash, 1),
                [b'/', next] if next == b'/' || next == b'*' || is_name_start(next) => {
                    self.symbol(Rule::leading_slash, 1 + usize::from(next == b'/'));
                    continue;
                }
                _ => return self.named_operand(),
            }
            return Some(());
        }
    }

    fn named_operand(&mut self) -> Option<()> {
        let start = self.at;
        if self.text[start..].starts_with(b"if") {
            self.at += 2;
            let is_conditional = self.upcoming() == b'(';
            self.at = start;
            if is_conditional {
                return self.rule(Rule::if_expression, Self::if_expression);
            }
        }
        if self.node_test()? == Rule::name_test && self.text[self.at..].starts_with(b"::") {
            if !self.text[start..self.at].iter().all(|&byte| is_name_char(byte)) {
                return None;
            }
            self.step(Rule::axis_test, 2)?;
        }
        Some(())
    }

    fn if_expression(&mut self) -> Option<()> {
        self.at += 2;
        self.blanks();
        self.bracketed(Rule::parenthesized, b')')?;
        for keyword in [b"then", b"else"] {
            self.blanks();
            if self.skip_while(is_name_char) != keyword {
                return None;
            }
            self.blanks();
            self.single()?;
        }
        Some(())
    }

    fn step(&mut self, rule: Rule, prefix_length: usize) -> Option<()> {
        self.rule(rule, |scanner| {
            scanner.at += prefix_length;
            scanner.node_test().map(drop)
        })
    }

    fn node_test(&mut self) -> Option<Rule> {
        let start = self.at;
        if !self.accept(b'*') {
            self.ncname()?;
        }
        if self.byte(0) == b':' && self.byte(1) != b':' {
            self.at += 1;
            if self.text[start] == b'*' || !self.accept(b'*') {
                self.ncname()?;
            }
        }
        let mut rule = Rule::name_test;
        match &self.text[start..self.at] {
            b"text" | b"node" | b"comment" | b"namespace-node" if self.upcoming() == b'(' => {
                self.blanks();
                self.expect(b'(')?;
                self.expect(b')')?;
                self.blanks();
                rule = Rule::plain_kind_test;
            }
            b"element"
            | b"attribute"
            | b"document-node"
            | b"processing-instruction"
            | b"if"
            | b"schema-element"
            | b"schema-attribute"
            | b"function"
            | b"switch"
            | b"typeswitch"
                if self.upcoming() == b'(' =>
            {
                return None;
            }
            // These start a construct of their own before a name that may also be an operator.
            b"element" | b"attribute" | b"namespace" | b"processing-instruction"
                if is_name_start(self.upcoming()) =>
            {
                return None;
            }
            _ => {}
        }
        self.leaf(rule, start);
        Some(rule)
    }

    fn ncname(&mut self) -> Option<()> {
        let name = self.skip_while(is_name_char);
        (is_name_start(*name.first()?) && name.is_ascii()).then_some(())
    }

    fn variable(&mut self) -> Option<()> {
        self.at += 1;
        let start = self.at;
        self.ncname()?;
        if self.accept(b':') {
            self.ncname()?;
        }
        self.leaf(Rule::name, start);
        Some(())
    }

    fn string(&mut self, quote: u8) -> Option<()> {
        let start = self.at;
        while self.accept(quote) {
            self.skip_while(|byte| byte != quote);
            self.expect(quote)?;
        }
        self.leaf(Rule::string, start);
        Some(())
    }

    fn number(&mut self) -> Option<()> {
        let start = self.at;
        self.skip_while(|byte| byte.is_ascii_digit());
        if self.accept(b'.') {
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        self.leaf(Rule::number, start);
        (!is_name_start(self.byte(0))).then_some(())
    }
}
