//! The files that each format version wrote still run.
//!
//! `stored/N` holds what version N made of `stored/sources`, and `stored/N/format.txt` what it
//! expects of instructions and built-ins. `stored/SEALED` has the digest of every file of a released
//! version, and those files never change. `UPDATE_FORMAT=1` writes those of an unreleased one again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use xylon::{Engine, Program, Result};
use xylon_bytecode::{FORMAT_VERSION, Instruction};

const ORDER: &str = r#"<order><line n="1"/><line n="4"/></order>"#;
const CHANGED: &str = "the format has changed: raise FORMAT_VERSION if it is in \
    tests/stored/SEALED, and run again with UPDATE_FORMAT=1";

fn stored(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(path)
}

/// The digest of each sealed file, by its path.
fn seals() -> BTreeMap<String, String> {
    let list = fs::read_to_string(stored("SEALED")).unwrap();
    let seals = list.lines().map(|line| line.split_once("  ").unwrap());
    seals.map(|(digest, path)| (path.to_owned(), digest.to_owned())).collect()
}

fn is_sealed(version: u32) -> bool {
    seals().keys().any(|path| path.starts_with(&format!("{version}/")))
}

/// Writes a file of the present version, if that is asked for and the version is not sealed.
fn update(name: &str, content: impl FnOnce() -> Vec<u8>) {
    if std::env::var_os("UPDATE_FORMAT").is_some() && !is_sealed(FORMAT_VERSION) {
        let folder = stored(&FORMAT_VERSION.to_string());
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(name), content()).unwrap();
    }
}

/// What `load` makes of the bytecode that each version wrote for a source.
fn versions<T>(source: &str, load: fn(&Engine, Vec<u8>) -> Result<T>) -> impl Iterator<Item = T> {
    let name = format!("{}.xbc", source.split_once('.').unwrap().0);
    update(&name, || {
        let program = Engine::new().compile_file(stored("sources").join(source)).unwrap();
        program.with_source_root(stored("sources")).unwrap().to_bytes().unwrap()
    });
    (1..=FORMAT_VERSION).map(move |version| {
        let path = format!("{version}/{name}");
        let advice = if is_sealed(version) { "" } else { CHANGED };
        let bytes = fs::read(stored(&path)).unwrap_or_else(|it| panic!("{path}: {it}\n{advice}"));
        load(&Engine::new(), bytes).unwrap_or_else(|it| panic!("{path}: {it}\n{advice}"))
    })
}

#[test]
fn no_sealed_file_has_changed() {
    assert!((1..FORMAT_VERSION).all(is_sealed), "an earlier version is not in SEALED");
    let folders = (1..=FORMAT_VERSION).filter(|&it| is_sealed(it)).map(|it| it.to_string());
    let mut found = BTreeMap::new();
    for folder in folders.chain(["sources".to_owned()]) {
        for file in stored(&folder).read_dir().unwrap().map(Result::unwrap) {
            let digest = blake3::hash(&fs::read(file.path()).unwrap());
            found.insert(format!("{folder}/{}", file.file_name().display()), digest.to_string());
        }
    }
    assert_eq!(found, seals());
}

#[test]
fn the_format_changes_only_with_its_version() {
    let instructions = Instruction::SIGNATURES.iter().map(|line| format!("{line}\n"));
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    let builtins: BTreeSet<_> =
        xylon_runtime::builtins().map(|it| one_line(it.prototype.0)).collect();
    let format: String = instructions.chain(builtins).collect();
    update("format.txt", || format.clone().into_bytes());
    let path = stored(&format!("{FORMAT_VERSION}/format.txt"));
    assert!(fs::read_to_string(path).is_ok_and(|recorded| recorded == format), "{CHANGED}");
}

fn result(program: &Program) -> String {
    let order = Engine::new().parse_str(ORDER).unwrap();
    program.run().input(&order).to_string().unwrap()
}

#[test]
fn a_stylesheet_with_modules() {
    for program in versions("report.xsl", Engine::load_bytes) {
        assert_eq!(result(&program), "i. ii. (10.00 €) 5 declarations");
    }
}

#[test]
fn a_query_with_a_module() {
    for program in versions("total.xq", Engine::load_bytes) {
        assert_eq!(result(&program), "total 17");
    }
}

#[test]
fn a_schema_with_an_assertion() {
    for schema in versions("order.xsd", Engine::load_schema_bytes) {
        schema.validate_bytes(ORDER, None).unwrap();
        for wrong in ["0", "10"] {
            assert!(schema.validate_bytes(ORDER.replace('4', wrong), None).is_err());
        }
    }
}
