//! The wording of a syntax error: what the grammar expected, and what it found.

use xylon_xdm::{Error, chars};

use super::builder::Builder;
use super::parse_tree::Rule;

impl Builder<'_> {
    /// The error for a match of an `expected_*` rule at the offset `at`.
    #[cold]
    pub(super) fn expectation_error(&self, rule: Rule, at: usize) -> Error {
        let rest = &self.text[at..];
        let token = first_token(rest);
        let message = match rule {
            Rule::expected_a_closing_quote if rest.starts_with(['"', '\'']) => {
                "the string that starts here has no closing quote".to_owned()
            }
            _ if token.is_empty() => {
                format!("expected {}, found the end of the text", expectation(rule))
            }
            _ => format!("expected {}, found `{token}`", expectation(rule)),
        };
        let error = Error::new("XPST0003", message).at(self.span(at, at + token.len()));
        let before = self.text[..at].trim_end();
        match token {
            "=" if before.ends_with('=') => error.with_hint("equality is written `=` or `eq`"),
            "&" if rest.starts_with("&&") => error.with_hint("conjunction is written `and`"),
            "}" if rule == Rule::expected_an_end_tag => {
                error.with_hint("a brace in content is written `}}`")
            }
            _ => error,
        }
    }
}

/// What an `expected_*` rule stands for, in words.
fn expectation(rule: Rule) -> String {
    let symbol = match rule {
        Rule::expected_opening_parenthesis => "(",
        Rule::expected_closing_parenthesis => ")",
        Rule::expected_opening_brace => "{",
        Rule::expected_closing_brace => "}",
        Rule::expected_closing_bracket => "]",
        Rule::expected_assignment => ":=",
        Rule::expected_equals_sign => "=",
        Rule::expected_colon => ":",
        Rule::expected_comma => ",",
        Rule::expected_semicolon => ";",
        _ => {
            let name = format!("{rule:?}");
            return match name.strip_prefix("expected_keyword_") {
                Some(keywords) => format!("`{}`", keywords.replace("_or_", "` or `")),
                None => name.trim_start_matches("expected_").replace('_', " "),
            };
        }
    };
    format!("`{symbol}`")
}

/// The word or the single other character with which `text` starts.
fn first_token(text: &str) -> &str {
    match text.find(|c| !chars::is_name_char(c)) {
        Some(0) => &text[..text.ceil_char_boundary(1)],
        Some(end) => &text[..end],
        None => text,
    }
}
