//! `xsl:analyze-string`.

use std::ops::Range;

use xylon_xdm::{Result, Text, Value};

use super::row::row;
use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    ANALYZE_STRING = builtin!(
        "xylon:xsl-analyze-string($input as xs:string?, $regex as xs:string, $flags as xs:string) as array(*)*",
        analyze(cx; input, regex, flags)
    );
}

/// Each substring, with its captured groups from group zero on; none if it is not a match.
fn analyze(cx: &mut Context, input: Text, regex: &str, flags: &str) -> Result<Vec<Value>> {
    let regex = cx.regexes.get(regex, flags).map_err(|error| match error.code.local() {
        "FORX0001" => error.with_code("XTDE1145"),
        "FORX0002" => error.with_code("XTDE1140"),
        _ => error,
    })?;
    let part = |range: Range<usize>| Value::String(input.part(|text| &text[range]));
    let (mut substrings, mut done) = (Vec::new(), 0);
    let mut matches = regex.matches(&input);
    while let Some(captures) = matches.next_captures()? {
        xylon_xdm::limits::tick()?;
        let range = captures.range();
        if range.start > done {
            substrings.push(row([part(done..range.start), Value::Empty]));
        }
        done = range.end;
        let groups =
            (0..=regex.group_count()).map(|n| part(captures.group_range(n).unwrap_or(0..0)));
        substrings.push(row([part(range), groups.collect()]));
    }
    if done < input.len() {
        substrings.push(row([part(done..input.len()), Value::Empty]));
    }
    Ok(substrings)
}
