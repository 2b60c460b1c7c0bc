//! The crates depend on each other in one direction only.

use std::path::Path;

/// Each crate's folder, and all of the project's crates that it may use.
const MAY_USE: &[(&str, &[&str])] = &[
    ("runtime/xdm", &[]),
    ("runtime/xml", &["xdm"]),
    ("runtime/regex", &["xdm"]),
    ("runtime/schema", &["xdm", "xml", "regex"]),
    ("runtime", &["xdm", "xml", "regex", "schema"]),
    ("stdlib", &["xdm", "runtime"]),
    ("vm/bytecode", &["xdm"]),
    ("compiler", &["xdm", "xml", "regex", "schema", "runtime", "stdlib", "bytecode"]),
    ("vm", &["xdm", "runtime", "bytecode"]),
    ("conformance", &["xylon"]),
];

#[test]
fn no_crate_uses_one_above_or_beside_it() {
    for (folder, allowed) in MAY_USE {
        let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("Cargo.toml");
        let manifest = std::fs::read_to_string(manifest).unwrap();
        let section =
            manifest.split("\n[").find(|section| section.starts_with("dependencies]")).unwrap();
        let names = section.lines().filter_map(|line| line.split(['.', ' ']).next());
        let used: Vec<_> = names
            .filter(|name| name.starts_with("xylon"))
            .map(|name| name.trim_start_matches("xylon-"))
            .collect();
        assert_eq!(used.is_empty(), allowed.is_empty(), "{folder}");
        assert!(used.iter().all(|name| allowed.contains(name)), "{folder} uses {used:?}");
    }
}
