//! Runs the cases of `xslt_1.txt` in the libxslt dialect, optimised and not.
//!
//! A case is two lines. The first is one of the forms in [`stylesheet`], a colon and some text. The
//! second is `=>` and the result, or `fails` and the code of the error. A result has `\n` for a
//! line break, and is followed by `[NAME]` and the content of each secondary result.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use xylon::{Dialect, Engine, Error, Listener, Result};

const INPUT: &str = "<doc a='1'><p n='2'>a</p><p n='10'>B</p><q/><n>1</n><n/><p n='x'>b</p></doc>";
const NAMESPACES: &str = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
    xmlns:exsl='http://exslt.org/common' xmlns:dyn='http://exslt.org/dynamic' \
    xmlns:s6='http://icl.com/saxon' extension-element-prefixes='exsl dyn s6'";

fn stylesheet(form: &str, text: &str) -> String {
    let rule = |pattern, body| format!("<xsl:template match='{pattern}'>{body}</xsl:template>");
    let (form, version) = form.split_once(' ').unwrap_or((form, "1.0"));
    let declarations = match form {
        "value" => rule("/", &*format!("<xsl:value-of select=\"{text}\"/>")),
        "body" => rule("/", text),
        "unreached" => rule("/", "ok") + &rule("never", text),
        "declarations" => text.to_owned(),
        "module" => return text.to_owned(),
        _ => panic!("there is no form {form}"),
    };
    format!(
        "<xsl:stylesheet version='{version}' {NAMESPACES}>{declarations}\
         <xsl:output omit-xml-declaration='yes'/></xsl:stylesheet>"
    )
}

#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<Error>>>);

impl Listener for Warnings {
    fn message(&self, _text: &str) {}

    fn warning(&self, warning: &Error) {
        self.0.lock().unwrap().push(warning.clone());
    }
}

fn outcome(source: &str, is_optimised: bool) -> Result<String> {
    let engine = Engine::new().with_listener(Warnings::default());
    let compiler = engine.compiler().dialect(Dialect::Libxslt).optimize(is_optimised);
    let program = engine.load_bytes(compiler.xslt(source)?.to_bytes()?)?;
    let others = Rc::new(RefCell::new(String::new()));
    let list = others.clone();
    let run = program.run().input(engine.parse_str(INPUT)?).output_uri("file:///out/");
    let run = run.on_result_document(move |result| {
        let name = result.uri.trim_start_matches("file:///out/");
        *list.borrow_mut() += &format!("[{name}]{}", result.to_string()?);
        Ok(())
    });
    Ok((run.to_string()? + &others.borrow()).trim_end().replace('\n', "\\n"))
}

#[test]
fn stylesheets_give_what_xsltproc_gives() {
    let lines = include_str!("xslt_1.txt").lines();
    let lines = Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with('#')));
    let (cases, []) = lines.as_chunks::<2>() else { panic!("a case lacks its result") };
    let mut faults = Vec::new();
    for [case, expected] in cases {
        let (form, text) = case.split_once(": ").unwrap();
        for is_optimised in [true, false] {
            let found = match outcome(&stylesheet(form, text), is_optimised) {
                Ok(result) => format!("=> {result}"),
                Err(error) => format!("fails {}", error.code.local()),
            };
            if found != *expected {
                faults.push(format!("{case}\n  expected {expected}\n  found    {found}"));
            }
        }
    }
    assert!(cases.len() > 100 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn what_is_tolerated_is_a_warning_and_outside_the_dialect_an_error() {
    for (body, code) in [
        ("<xsl:value-of select='$gone'/>", "XPST0008"),
        ("<xsl:value-of select='gone()'/>", "XPST0017"),
        ("<xsl:call-template name='gone'/>", "XTSE0650"),
        ("<xsl:if test='1' spare=''/>", "XTSE0090"),
        ("<xsl:call-template name='gone'>text</xsl:call-template>", "XTSE0010"),
        ("<a xsl:use-attribute-sets='gone'/>", "XTSE0710"),
    ] {
        let (source, warnings) =
            (stylesheet("unreached", &format!("\n{body}")), Warnings::default());
        let engine = Engine::new().with_listener(warnings.clone());
        assert_eq!(engine.compiler().xslt(&source).err().unwrap().code.local(), code);
        engine.compiler().dialect(Dialect::Libxslt).xslt(&source).unwrap();
        let first = warnings.0.lock().unwrap().remove(0);
        assert_eq!(
            (first.code.local(), first.location.as_ref().unwrap().line),
            (code, 2),
            "{body}"
        );
    }
}
