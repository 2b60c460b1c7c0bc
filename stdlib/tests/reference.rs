//! The declarations of the library, and the reference page that is made from them.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use xylon_runtime::{Builtin, Context, Environment, builtins};
use xylon_stdlib::{Definition, Language, PREFIXES, functions, lookup};
use xylon_xdm::{Document, Names, Result, Shared, Value, bail, namespace};

const INTRODUCTION: &str = "\
# Functions

These are the functions that a program can call, by namespace. A parameter in square brackets may be
left out, with those after it. The compiler itself provides the `xs:` constructors and the functions
that need its knowledge: `concat`, `position`, `last`, `static-base-uri`, `default-collation`,
`function-lookup` and `load-xquery-module`.

The page is made from the declarations. `UPDATE_DOCS=1 cargo test -p xylon-stdlib` writes it again.
";

fn builtin_signature(builtin: &Builtin) -> String {
    let parameters = builtin.parameters().filter(|parameter| !parameter.hidden).map(|parameter| {
        let text = format!("{} as {}", parameter.name, parameter.declared_type);
        if parameter.default.is_some() { format!("[{text}]") } else { text }
    });
    let parameters = parameters.collect::<Vec<_>>().join(", ");
    format!("{}({parameters}) as {}", builtin.name(), builtin.result_type())
}

fn source_signature(source: &str) -> String {
    let words: Vec<_> = source.split_whitespace().skip(2).take_while(|word| *word != "{").collect();
    words.join(" ").replace("( ", "(").replace(" )", ")")
}

fn page() -> String {
    let mut rows = BTreeMap::new();
    for language in [Language::XPath, Language::XQuery, Language::Xslt] {
        for (uri, local, arities) in functions(language).filter(|found| found.0 != namespace::XYLON)
        {
            let arity = *arities.start();
            let signature = match lookup(uri, local, arity, language).unwrap() {
                Definition::Builtin(builtin) => builtin_signature(builtin),
                Definition::Source(source) => source_signature(source),
            };
            let note = if language == Language::Xslt { " (XSLT only)" } else { "" };
            rows.entry((uri, local, arity)).or_insert(format!("- `{signature}`{note}\n"));
        }
    }
    let mut page = INTRODUCTION.to_owned();
    for (prefix, uri) in PREFIXES {
        let list: String =
            rows.iter().filter(|(key, _)| key.0 == *uri).map(|(_, row)| &**row).collect();
        if !list.is_empty() {
            page += &format!("\n## {prefix}\n\nThe namespace is `{uri}`.\n\n{list}");
        }
    }
    page
}

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/functions.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page(), "run again with UPDATE_DOCS=1");
}

#[test]
fn no_name_and_arity_is_defined_twice() {
    let mut names = HashSet::new();
    for builtin in builtins() {
        assert!(names.insert(builtin.name()), "{}", builtin.name());
    }
    let mut defined = HashSet::new();
    for (uri, local, arities) in functions(Language::Xslt) {
        for arity in arities {
            assert!(defined.insert((uri, local, arity)), "{local}#{arity}");
        }
    }
}

struct Nowhere;

impl Environment for Nowhere {
    fn document(&self, uri: &str) -> Result<Document> {
        bail!(FODC0002, "there is nothing at {uri}")
    }

    fn resource(&self, uri: &str) -> Result<(Vec<u8>, Option<String>)> {
        bail!(FODC0002, "there is nothing at {uri}")
    }

    fn trace(&self, _line: &str) {}
}

/// Forged bytecode can pass anything, so arguments of the wrong type must not cause a panic either.
#[test]
fn each_builtin_takes_as_many_arguments_as_it_declares() {
    let mut context = Context::new(Shared::new(Names::default()), Rc::new(Nowhere));
    let text = xylon_xdm::Text::constant("é").into();
    for argument in [Value::Empty, Value::Integer(i64::MIN), Value::range(1, 3), text] {
        for builtin in builtins() {
            let mut arguments = vec![argument.clone(); builtin.parameters().count()];
            if let Err(error) = builtin.call(&mut context, &mut arguments) {
                assert!(!error.message.contains("number of arguments"), "{}", builtin.name());
            }
        }
    }
}
