//! The tokens of XPath 1.0 (section 3.7), where later versions need them written otherwise.

use xylon_xdm::chars;

const OPERATORS: [&str; 4] = ["and", "or", "div", "mod"];

/// An expression as XPath 3.1 needs it written: with spaces around the operators that are names, as
/// in `4div2`, and without an exponent that has no digits. It ends at a `}`, whose offset in `text`
/// is returned too, or else with the text.
pub(super) fn respell(text: &str) -> (String, usize) {
    let (mut respelled, mut rest, mut follows_operand) = (String::new(), text, false);
    while let Some(first) = rest.chars().next().filter(|&first| first != '}') {
        let run = |is_part: fn(char) -> bool| rest.find(|c| !is_part(c)).unwrap_or(rest.len());
        let operator = OPERATORS.into_iter().find(|it| follows_operand && rest.starts_with(it));
        if let Some(operator) = operator {
            respelled.extend([" ", operator, " "]);
            (rest, follows_operand) = (&rest[operator.len()..], false);
            continue;
        }
        let is_number = first.is_ascii_digit() || first == '.';
        let (length, is_operand) = match first {
            '"' | '\'' => (rest[1..].find(first).map_or(rest.len(), |at| at + 2), true),
            _ if is_number => (run(|c| c.is_ascii_digit() || c == '.'), true),
            ')' | ']' => (1, true),
            '*' => (1, !follows_operand),
            _ if chars::is_space(first) => (1, follows_operand),
            _ if first != ':' && chars::is_name_start(first) => {
                (run(|c| c != ':' && chars::is_name_char(c)), true)
            }
            _ => (first.len_utf8(), false),
        };
        respelled.push_str(&rest[..length]);
        (rest, follows_operand) = (&rest[length..], is_operand);
        if let Some(exponent) = rest.strip_prefix(['e', 'E']).filter(|_| is_number) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
            if after.len() < digits.len() {
                respelled.push_str(&rest[..rest.len() - after.len()]);
            }
            rest = after;
        }
    }
    (respelled, text.len() - rest.len())
}
