//! `fn:parse-ietf-date`.

use xylon_xdm::{Result, Type, Value, atomic, chars, error};

use crate::builtin::{builtin, builtins};
use crate::format::Language;

builtins! {
    PARSE_IETF_DATE = builtin!(
        "fn:parse-ietf-date($input as xs:string?) as xs:dateTime?",
        parse_ietf_date(input)
    );
}

fn parse_ietf_date(input: Option<&str>) -> Option<Result<Value>> {
    let input = input?;
    let lexical = Scanner(chars::trim(input)).date_time();
    let value = lexical.and_then(|lexical| atomic::parse(&lexical, Type::DateTime).ok());
    Some(value.ok_or_else(|| {
        error!(FORG0010, "expected a date as in an e-mail header, found \"{input}\"")
    }))
}

/// What is left of the input.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn run(&mut self, belongs: fn(char) -> bool) -> &'a str {
        let run;
        (run, self.0) = self.0.split_at(self.0.find(|c| !belongs(c)).unwrap_or(self.0.len()));
        run
    }

    fn eat(&mut self, c: char) -> bool {
        self.0.strip_prefix(c).map(|rest| self.0 = rest).is_some()
    }

    fn space(&mut self) -> Option<()> {
        (!self.run(chars::is_space).is_empty()).then_some(())
    }

    fn word(&mut self) -> &'a str {
        self.run(|c| c.is_ascii_alphabetic())
    }

    fn digits(&mut self, lengths: &[usize]) -> Option<&'a str> {
        Some(self.run(|c| c.is_ascii_digit())).filter(|digits| lengths.contains(&digits.len()))
    }

    /// Reads an optional part, and stays where it was if that is not there.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn date_separator(&mut self) -> Option<()> {
        let before = self.space();
        let has_hyphen = self.eat('-');
        self.space();
        before.or(has_hyphen.then_some(()))
    }

    fn month(&mut self) -> Option<usize> {
        let word = self.word();
        (1..=12).find(|month| word.eq_ignore_ascii_case(&Language::english_month(month - 1)[..3]))
    }

    /// The lexical form of the `xs:dateTime` that the whole input stands for.
    fn date_time(&mut self) -> Option<String> {
        self.attempt(|ahead| {
            let word = ahead.word();
            let mut names = (0..7).map(Language::english_weekday);
            names.find(|name| {
                word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..3])
            })?;
            ahead.eat(',');
            ahead.space()
        });
        let (day, month, year, time);
        if let Some(first) = self.attempt(Self::month) {
            month = first;
            day = self.date_separator().and_then(|()| self.digits(&[1, 2]))?;
            time = self.space().and_then(|()| self.time())?;
            year = self.space().and_then(|()| self.digits(&[2, 4]))?;
        } else {
            day = self.digits(&[1, 2])?;
            month = self.date_separator().and_then(|()| self.month())?;
            year = self.date_separator().and_then(|()| self.digits(&[2, 4]))?;
            time = self.space().and_then(|()| self.time())?;
        }
        let century = if year.len() == 2 { "19" } else { "" };
        self.0.is_empty().then(|| format!("{century}{year}-{month:02}-{day:0>2}T{time}"))
    }

    fn time(&mut self) -> Option<String> {
        let hours = self.digits(&[1, 2])?;
        let minutes = self.eat(':').then(|| self.digits(&[2]))??;
        let seconds =
            if self.eat(':') { self.run(|c| c.is_ascii_digit() || c == '.') } else { "00" };
        let zone = self.attempt(|ahead| {
            ahead.space();
            ahead.attempt(Self::zone_name).map(str::to_owned).or_else(|| ahead.zone_offset())
        });
        Some(format!("{hours:0>2}:{minutes}:{seconds}{}", zone.as_deref().unwrap_or("Z")))
    }

    fn zone_name(&mut self) -> Option<&'static str> {
        Some(match self.word().to_ascii_uppercase().as_str() {
            "UT" | "UTC" | "GMT" => "Z",
            "EDT" => "-04:00",
            "EST" | "CDT" => "-05:00",
            "CST" | "MDT" => "-06:00",
            "MST" | "PDT" => "-07:00",
            "PST" => "-08:00",
            _ => return None,
        })
    }

    fn zone_offset(&mut self) -> Option<String> {
        let sign = ['+', '-'].into_iter().find(|sign| self.eat(*sign))?;
        let (hours, minutes) = match self.digits(&[1, 2, 3, 4])? {
            digits if digits.len() > 2 => digits.split_at(digits.len() - 2),
            hours if self.eat(':') => (hours, self.digits(&[0, 2])?),
            hours => (hours, ""),
        };
        self.attempt(|ahead| {
            ahead.space();
            ahead.eat('(').then(|| ahead.space())?;
            ahead.zone_name()?;
            ahead.space();
            ahead.eat(')').then_some(())
        });
        Some(format!("{sign}{hours:0>2}:{minutes:0>2}"))
    }
}
