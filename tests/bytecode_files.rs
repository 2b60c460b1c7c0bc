//! `.xbc` files: whole in themselves, safe when damaged, and good for ever.

use std::fs;
use std::sync::{Arc, Mutex};

use xylon::{Engine, Error, ErrorClass, Listener};

const MAIN: &str = r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:import href="part.xsl"/>
  <xsl:output method="text"/>
  <xsl:template match="/"><xsl:apply-templates select="//line"/>/<xsl:value-of select="count(document('')/*/*)"/></xsl:template>
</xsl:stylesheet>"#;
const PART: &str = r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="line[@n > 1]"><xsl:value-of select="@n * 2"/></xsl:template>
</xsl:stylesheet>"#;

/// Where the checksum is, and where what it covers starts.
const CHECKSUM: std::ops::Range<usize> = 12..16;

/// The bytecode of a stylesheet of two modules, whose sources are gone.
fn bytecode() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.xsl"), MAIN).unwrap();
    fs::write(folder.path().join("part.xsl"), PART).unwrap();
    let compile =
        || Engine::new().compile_file(folder.path().join("main.xsl")).unwrap().to_bytes().unwrap();
    assert_eq!(compile(), compile());
    compile()
}

fn run(engine: &Engine, bytes: &[u8]) -> xylon::Result<String> {
    let input = engine.parse_str(r#"<order><line n="1"/><line n="4"/></order>"#)?;
    engine.load_bytes(bytes)?.run().input(&input).to_string()
}

#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<String>>>);

impl Listener for Warnings {
    fn warning(&self, warning: &Error) {
        self.0.lock().unwrap().push(warning.code.local().to_owned());
    }
}

#[test]
fn a_file_runs_without_its_sources() {
    assert_eq!(run(&Engine::new(), &bytecode()).unwrap(), "8/3");
}

#[test]
fn another_format_version_is_compiled_again() {
    let mut bytes = bytecode();
    bytes[8..12].copy_from_slice(&7777_u32.to_le_bytes());
    // The code is last, and must not be looked at.
    let code = bytes.len() - 40;
    bytes[code..].fill(0xFF);
    let checksum = crc32fast::hash(&bytes[CHECKSUM.end..]);
    bytes[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
    let warnings = Warnings::default();
    assert_eq!(run(&Engine::new().with_listener(warnings.clone()), &bytes).unwrap(), "8/3");
    assert_eq!(*warnings.0.lock().unwrap(), ["XYBC0002"]);
}

#[test]
fn a_file_that_is_cut_short_or_changed_is_refused() {
    let (engine, bytes) = (Engine::new(), bytecode());
    for at in CHECKSUM.start..bytes.len() {
        let error = run(&engine, &bytes[..at]).unwrap_err();
        assert!(error.class == ErrorClass::Input && error.message.contains("truncated"), "{error}");
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert_eq!(run(&engine, &changed).unwrap_err().code.local(), "XYBC0001");
    }
}

#[test]
fn a_handler_cannot_make_a_loop() {
    let program = xylon_bytecode::Program::new(
        Default::default(),
        Default::default(),
        Vec::new(),
        Default::default(),
    );
    let code = |target| xylon_bytecode::Code {
        registers: 1,
        instructions: vec![xylon_bytecode::Instruction::Leave {}; 2],
        handlers: vec![xylon_bytecode::Handler {
            covers: 0..1,
            catches: xylon_bytecode::Catching::Local,
            target,
            error: 0,
            outputs: 0,
        }],
        ..Default::default()
    };
    program.verify_code(&code(1)).unwrap();
    assert_eq!(program.verify_code(&code(0)).unwrap_err().code.local(), "XYBC0001");
}
