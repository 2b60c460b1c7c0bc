//! The files that each format version wrote still run.
//!
//! `stored/N` holds what version N made of `stored/sources`. Those files never change.

use std::fs;
use std::path::{Path, PathBuf};

use xylon::Engine;

const ORDER: &str = r#"<order><line n="1"/><line n="4"/></order>"#;

fn stored(version: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stored/{version}/{name}.xbc"))
}

/// The file of this name in every version so far.
fn versions(name: &str) -> impl Iterator<Item = Vec<u8>> {
    (1..=xylon_bytecode::FORMAT_VERSION)
        .map(move |version| fs::read(stored(version, name)).unwrap())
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
