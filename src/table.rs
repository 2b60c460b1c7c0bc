//! Tables: rows by a path, and columns by expressions.

use xylon_xdm::{self as xdm, chars};

use crate::{Program, Result, SplitPath, Value};

/// The words by which an expression may look beyond the subtree of its context node.
const OUTWARD: &[&str] = &[
    "parent",
    "ancestor",
    "ancestor-or-self",
    "preceding",
    "preceding-sibling",
    "following",
    "following-sibling",
    "root",
    "id",
    "idref",
    "element-with-id",
    "lang",
    "path",
    "base-uri",
    "document-uri",
    "function-lookup",
];

/// The plan of a table: one XPath expression for all its cells, and what that is to be run on.
///
/// A table is streamed if its rows are a path of names and no column looks outside its row.
/// Otherwise it takes whole documents. The rows are the same either way.
///
/// ```
/// let engine = xylon::Engine::new();
/// let table = xylon::Table::new("line", ["../@id", "@n * 2"], &[]);
/// assert!(table.split_path().is_none());
/// let program = table.compile(|text| engine.xpath(text))?;
/// let order = engine.parse_str("<order id='a'><line n='1'/><line n='4'/></order>")?;
/// let result = program.run().input(order).to_value()?;
/// let doubled: Vec<_> = xylon::Table::rows(&result).map(|row| row[1].as_f64()).collect();
/// assert_eq!(doubled, [Some(2.0), Some(8.0)]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    rows: String,
    columns: Vec<String>,
    split: Option<SplitPath>,
}

impl Table {
    /// Plans a table. Rows whose path starts with a name may be at any depth. The `namespaces` are
    /// as for [`SplitPath::new`].
    pub fn new(
        rows: &str,
        columns: impl IntoIterator<Item: Into<String>>,
        namespaces: &[(String, String)],
    ) -> Self {
        let rows = chars::trim(rows).to_owned();
        let columns: Vec<String> = columns.into_iter().map(Into::into).collect();
        let streams = !rows.contains(['|', '{'])
            && deep_part(&rows).is_none_or(|steps| steps.split('/').count() <= 2)
            && !columns.iter().any(|column| may_look_outside(column));
        let split = SplitPath::new(&rows, namespaces).ok().filter(|_| streams);
        Self { rows, columns, split }
    }

    /// The same table, for a program that is run on whole inputs.
    pub fn unstreamed(self) -> Self {
        Self { split: None, ..self }
    }

    /// If the table is streamed, the path of the [records](crate::Engine::split) that its program
    /// is to be run on.
    pub fn split_path(&self) -> Option<&SplitPath> {
        self.split.as_ref()
    }

    /// Makes the table's program with a function that compiles XPath.
    pub fn compile(&self, xpath: impl Fn(&str) -> Result<Program>) -> Result<Program> {
        // Alone, each is shown in an error as it was written, and cannot run into its neighbour.
        for part in self.columns.iter().chain([&self.rows]) {
            xpath(part)?;
        }
        let rows = match (&self.split, deep_part(&self.rows)) {
            // A record holds the rows that are within it.
            (Some(_), Some(steps)) => format!("/* | //{steps}"),
            (Some(_), None) => "/*".to_owned(),
            (None, _) if starts_with_name_test(&self.rows) => format!("//({})", self.rows),
            (None, _) => self.rows.clone(),
        };
        let data = |column| format!("Q{{{}}}data(({column}))", xdm::namespace::FN);
        let cells: Vec<_> = self.columns.iter().map(data).collect();
        xpath(&format!("({rows}) ! [\n{}\n]", cells.join(",\n")))
    }

    /// The rows in a result of the program. A cell has any number of atomic values.
    pub fn rows(result: &Value) -> impl Iterator<Item = Vec<Value>> {
        result.0.iter().filter_map(|row| match &*row {
            xdm::Value::Array(cells) => Some(cells.iter().cloned().map(Value).collect()),
            _ => None,
        })
    }
}

/// The last steps of a path of names, from where it may go down any number of levels.
fn deep_part(path: &str) -> Option<&str> {
    match path.rsplit_once("//") {
        Some((_, steps)) => Some(steps),
        None => Some(path).filter(|path| !path.starts_with('/')),
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '_' | '.')
}

fn starts_with_name_test(path: &str) -> bool {
    let rest = path.trim_start_matches(|c| is_in_name(c) || matches!(c, ':' | '*'));
    let test = &path[..path.len() - rest.len()];
    test.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | '*'))
        && !test.contains("::")
        && (rest.trim_start().chars().next().is_none_or(|c| matches!(c, '/' | '[' | '|'))
            || test == "Q" && rest.starts_with('{'))
}

/// An expression without the content of its strings and of its URIs in braces.
fn without_literals(expression: &str) -> String {
    let (mut kept, mut end) = (String::new(), None);
    for c in expression.chars() {
        end = match end {
            Some(end) if c != end => continue,
            Some(_) => None,
            None if c == '{' && kept.ends_with('Q') => Some('}'),
            None => Some(c).filter(|c| matches!(c, '"' | '\'')),
        };
        kept.push(c);
    }
    kept
}

/// Whether a column might see more than its row. It goes by the text, and errs towards yes.
fn may_look_outside(column: &str) -> bool {
    // A comment may hold a lone quotation mark.
    if column.contains("(:") {
        return true;
    }
    let column = &*without_literals(column);
    let is_absolute = |(at, _)| {
        let ends_step = |c| is_in_name(c) || matches!(c, ')' | ']' | '/');
        let is_wildcard =
            |before: &str| before.is_empty() || before.ends_with(['/', ':', '@', '(']);
        let before: &str = &column[..at];
        !before.ends_with(ends_step) && !before.strip_suffix('*').is_some_and(is_wildcard)
    };
    // The places where a word is an axis or a function, and not the name of a node.
    let uses = |word: &'static str| {
        column.match_indices(word).map(|(at, _)| at).filter(move |&at| {
            let after = column[at + word.len()..].trim_start();
            !column[..at].ends_with(is_in_name)
                && (after.starts_with("::") || after.starts_with(['(', '#']))
        })
    };
    let is_outside_predicates =
        |at: usize| column[..at].matches('[').count() <= column[..at].matches(']').count();
    column.contains("..")
        || column.match_indices('/').any(is_absolute)
        || OUTWARD.iter().any(|word| uses(word).next().is_some())
        || uses("position").chain(uses("last")).any(is_outside_predicates)
}
