//! The table of instructions in the manual is made from the one in the code.

use xylon_bytecode::Instruction;

const HEADER: &str = "| Instruction | Operands | Effect |\n|---|---|---|\n";

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/bytecode.md");
    let found = std::fs::read_to_string(path).unwrap();
    let rows: String = Instruction::TABLE
        .iter()
        .map(|(name, operands, effect)| {
            format!("| `{name}` | {} | {effect} |\n", operands.join(", "))
        })
        .collect();
    let page = [found.split_once(HEADER).unwrap().0, HEADER, &rows].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, page).unwrap();
    } else {
        assert!(found == page, "run again with UPDATE_DOCS=1");
    }
}
