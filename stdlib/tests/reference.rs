//! The declarations of the library, and the reference page that is made from them.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use xylon_runtime::host::Isolated;
use xylon_runtime::{Context, Prototype, builtins};
use xylon_stdlib::{PREFIXES, constructor_signature, declarations, has_constructor};
use xylon_xdm::{Names, Shared, Type, Value};

const INTRODUCTION: &str = "\
# Functions

These are the functions that a program can call, by namespace. A parameter in square brackets may be
left out, with those after it. Each simple type of an imported schema has a constructor function too.

The page is made from the catalogue. `UPDATE_DOCS=1 cargo test -p xylon-stdlib` writes it again.
";

fn signature(prototype: Prototype) -> String {
    let parameters =
        prototype.parameters().filter(|parameter| !parameter.hidden).map(|parameter| {
            let text = format!("{} as {}", parameter.name, parameter.declared_type);
            if parameter.default.is_some() { format!("[{text}]") } else { text }
        });
    let more = prototype.is_variadic().then(|| "...".to_owned());
    let parameters = parameters.chain(more).collect::<Vec<_>>().join(", ");
    format!("{}({parameters}) as {}", prototype.name(), prototype.result_type())
}

fn page() -> String {
    let mut rows = BTreeMap::new();
    for function in declarations().filter(|function| !function.is_internal()) {
        let ((prefix, local), prototype) = (function.prefixed_name(), function.prototype);
        let note = if function.is_xslt_only { " (XSLT only)" } else { "" };
        let row = format!("- `{}`{note}\n", signature(prototype));
        rows.insert((prefix, local, *prototype.arities().start()), row);
    }
    for &target in Type::ALL.iter().filter(|&&target| has_constructor(target)) {
        let result = constructor_signature(target).result;
        let row = format!("- `{target}($value as xs:anyAtomicType?) as {result}`\n");
        rows.insert(("xs", target.local_name(), 1), row);
    }
    let mut page = INTRODUCTION.to_owned();
    for (prefix, uri) in PREFIXES {
        let list: String =
            rows.iter().filter(|(key, _)| key.0 == *prefix).map(|(_, row)| &**row).collect();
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
    for (name, arity) in declarations().flat_map(|function| function.names()) {
        assert!(!name.uri().is_empty(), "the prefix of {name} is not bound");
        assert!(defined.insert((name.clone(), arity)), "{name}#{arity}");
    }
}

/// Forged bytecode can pass anything, so arguments of the wrong type must not cause a panic either.
#[test]
fn each_builtin_takes_as_many_arguments_as_it_declares() {
    let mut context = Context::new(Shared::new(Names::default()), Rc::new(Isolated));
    let text = xylon_xdm::Text::constant("é").into();
    for argument in [Value::Empty, Value::Integer(i64::MIN), Value::range(1, 3), text] {
        for builtin in builtins() {
            let mut arguments = vec![argument.clone(); builtin.prototype.parameters().count()];
            if let Err(error) = builtin.call(&mut context, &mut arguments) {
                assert!(!error.message.contains("number of arguments"), "{}", builtin.name());
            }
        }
    }
}
