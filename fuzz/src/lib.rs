//! The fuzz targets. None may panic, and each says whether its input was accepted.

use std::time::Duration;

use xylon::{Access, Engine, Error, Limits, Listener, Program, Result};

const INPUT: &str = r#"<order xmlns:n="urn:n" id="a"><line n="1" n:kind="x">tea</line><!--c--><line n="4"><b/>rice</line><?p d?></order>"#;

struct Silence;

impl Listener for Silence {
    fn message(&self, _text: &str) {}

    fn trace(&self, _line: &str) {}

    fn warning(&self, _warning: &Error) {}
}

/// An engine that reaches nothing, and soon gives up.
fn engine() -> Engine {
    let mut limits = Limits::default();
    (limits.timeout, limits.memory) = (Some(Duration::from_millis(200)), Some(32 << 20));
    (limits.call_depth, limits.expansion, limits.digits) = (1_000, 1 << 16, 10_000);
    Engine::new().with_access(Access::sandbox()).with_limits(limits).with_listener(Silence)
}

/// Whether there is a program, whatever becomes of its run.
fn run(program: Result<Program>) -> bool {
    let Ok(program) = program else { return false };
    let input = engine().parse_str(INPUT).expect("the input is well-formed");
    _ = program.run().input(input).to_bytes();
    true
}

/// The XML parser, with validation and inclusion, and the HTML parser. What is parsed as XML must
/// be the same when it has been written and parsed again.
pub fn xml(bytes: &[u8]) -> bool {
    let engine = engine();
    _ = engine.parse_html(bytes, None);
    _ = engine.clone().with_dtd_validation(true).with_xinclude(true).parse_bytes(bytes, None);
    let Ok(document) = engine.parse_bytes(bytes, None) else { return false };
    let write = |document| xylon::Value::from(document).serialize(&xylon::Serialization::new());
    if let Ok(text) = write(document) {
        let again = engine.parse_str(&text).and_then(write);
        assert!(again.is_ok_and(|again| again == text), "{text}");
    }
    true
}

/// The parser and compiler of XQuery, whose grammar is XPath's too.
pub fn expression(bytes: &[u8]) -> bool {
    let (engine, text) = (engine(), String::from_utf8_lossy(bytes));
    run(engine.xpath(&text)) | run(engine.xquery(&text))
}

/// The compiler of XSLT.
pub fn stylesheet(bytes: &[u8]) -> bool {
    run(engine().xslt(&String::from_utf8_lossy(bytes)))
}

/// The compiler of schemas, and the validator.
pub fn schema(bytes: &[u8]) -> bool {
    let schema = engine().compiler().schema(&String::from_utf8_lossy(bytes));
    schema.map(|schema| _ = schema.parse_bytes(INPUT, None)).is_ok()
}

/// Regular expressions. The lines are a pattern, its flags, a replacement and a text.
pub fn regex(bytes: &[u8]) -> bool {
    const USES: &str = "let $p := tokenize(., '\\n'), $text := string-join(subsequence($p, 4), codepoints-to-string(10))
        return (matches($text, $p[1], $p[2]), replace($text, $p[1], $p[3], $p[2]), analyze-string($text, $p[1], $p[2]))";
    thread_local!(static PROGRAM: Program = engine().xpath(USES).expect("the expression is valid"));
    PROGRAM.with(|program| program.run().input(&*String::from_utf8_lossy(bytes)).to_value().is_ok())
}

/// Loading and running a bytecode file, whose checksum is made right first.
pub fn bytecode(bytes: &[u8]) -> bool {
    let mut bytes = bytes.to_vec();
    if let Some((head, checked)) = bytes.split_first_chunk_mut::<16>() {
        head[12..].copy_from_slice(&crc32fast::hash(checked).to_le_bytes());
    }
    run(engine().load_bytes(bytes).inspect(|program| _ = program.disassemble()))
}
