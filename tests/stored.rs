//! The files that each format version wrote still run.
//!
//! `stored/N` holds what version N made of `stored/sources`, and `stored/N/format.txt` what it
//! expects of instructions and built-ins. `stored/SEALED` has the digest of every file of a released
//! version, and those files never change.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use xylon::Engine;
use xylon_bytecode::{FORMAT_VERSION, Instruction};

const ORDER: &str = r#"<order><line n="1"/><line n="4"/></order>"#;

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

/// The file of this name in every released version.
fn versions(name: &str) -> impl Iterator<Item = Vec<u8>> {
    (1..=FORMAT_VERSION)
        .filter(|&version| is_sealed(version))
        .map(move |version| fs::read(stored(&format!("{version}/{name}.xbc"))).unwrap())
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
    let path = stored(&format!("{FORMAT_VERSION}/format.txt"));
    if std::env::var_os("UPDATE_FORMAT").is_some() && !is_sealed(FORMAT_VERSION) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, &format).unwrap();
    }
    assert!(
        fs::read_to_string(path).is_ok_and(|recorded| recorded == format),
        "the format has changed: raise FORMAT_VERSION if it is in tests/stored/SEALED, \
         and run again with UPDATE_FORMAT=1"
    );
}

fn result(bytes: Vec<u8>) -> String {
    let engine = Engine::new();
    let order = engine.parse_str(ORDER).unwrap();
    engine.load_bytes(bytes).unwrap().run().input(&order).to_string().unwrap()
}

#[test]
fn a_stylesheet_with_modules() {
    for bytes in versions("report") {
        assert_eq!(result(bytes), "i. ii. (10.00 €) 5 declarations");
    }
}

#[test]
fn a_query_with_a_module() {
    for bytes in versions("total") {
        assert_eq!(result(bytes), "total 17");
    }
}

#[test]
fn a_schema_with_an_assertion() {
    for bytes in versions("order") {
        let schema = Engine::new().load_schema_bytes(bytes).unwrap();
        schema.validate_bytes(ORDER, None).unwrap();
        for wrong in ["0", "10"] {
            assert!(schema.validate_bytes(ORDER.replace('4', wrong), None).is_err());
        }
    }
}
