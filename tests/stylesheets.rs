//! What a stylesheet needs from the API: recovery, packages, catalogs and data beside bytecode.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use xylon::{Catalog, Engine, Error, Listener, Recovery, uri};

fn stylesheet(version: &str, declarations: &str) -> String {
    format!(
        "<x:transform version='{version}' xmlns:x='http://www.w3.org/1999/XSL/Transform'><x:output method='text'/>{declarations}</x:transform>"
    )
}

fn write(folder: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
}

#[derive(Clone, Default)]
struct Warnings {
    codes: Arc<Mutex<Vec<String>>>,
    refuses: bool,
}

impl Listener for Warnings {
    fn recovers(&self, _error: &Error) -> bool {
        !self.refuses
    }

    fn warning(&self, warning: &Error) {
        self.codes.lock().unwrap().push(warning.code.local().into());
    }
}

#[test]
fn the_policy_and_the_listener_govern_every_recovery() {
    for (body, code) in [
        ("<x:apply-templates/>", "XTDE0540"),
        ("<x:element name='{1}'/>", "XTDE0820"),
        ("<a><x:attribute name='{1}'/></a>", "XTDE0850"),
        ("<x:processing-instruction name='{1}'/>", "XTDE0890"),
        ("<a><b/><x:attribute name='c'/></a>", "XTDE0410"),
        ("<x:comment><a/></x:comment>", "XYRE0001"),
        ("<x:comment>--</x:comment>", "XYRE0002"),
        ("<x:number value='-1'/>", "XYRE0003"),
        ("<x:copy-of select='document(\"none.xml\")'/>", "FODC0002"),
    ] {
        let rules = format!(
            "<x:template match='/'>{body}{body}</x:template><x:template match='*'/><x:template match='*'/>"
        );
        let run = |policy, refuses| {
            let warnings = Warnings { refuses, ..Warnings::default() };
            let engine = Engine::new().with_recovery(policy).with_listener(warnings.clone());
            let program = engine.xslt(&stylesheet("1.0", &rules)).unwrap();
            let error = program.run().input(engine.parse_str("<r/>").unwrap()).to_string().err();
            (
                error.map(|error| error.code.local().to_owned()),
                warnings.codes.lock().unwrap().join(" "),
            )
        };
        assert_eq!(run(Recovery::Silent, false), (None, String::new()), "{body}");
        assert_eq!(run(Recovery::Warn, false), (None, code.into()), "{body}");
        assert_eq!(run(Recovery::Fail, false), (Some(code.into()), String::new()), "{body}");
        assert_eq!(run(Recovery::Warn, true), (Some(code.into()), String::new()), "{body}");
    }
}

#[test]
fn each_package_strips_whitespace_by_its_own_rules() {
    let folder = tempfile::tempdir().unwrap();
    let count = "<x:value-of select='count(doc(\"d.xml\")//text())'/>";
    let library = format!(
        "<x:package name='p' version='3.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'><x:template name='t' visibility='public'>{count}</x:template></x:package>"
    );
    let top = format!(
        "<x:use-package name='p'/><x:strip-space elements='*'/><x:template name='x:initial-template'>{count}<x:call-template name='t'/></x:template>"
    );
    write(
        folder.path(),
        &[("p.xsl", &library), ("top.xsl", &stylesheet("3.0", &top)), ("d.xml", "<d> <e/> </d>")],
    );
    let compiler =
        Engine::new().compiler().library("p", uri::from_path(&folder.path().join("p.xsl")));
    assert_eq!(
        compiler.file(folder.path().join("top.xsl")).unwrap().run().to_string().unwrap(),
        "02"
    );
}

#[test]
fn data_is_found_beside_the_bytecode_and_else_beside_the_sources() {
    let folder = tempfile::tempdir().unwrap();
    let (engine, folder) = (Engine::new(), folder.path());
    let rule = "<x:template name='x:initial-template'><x:value-of select='doc(\"d.xml\"), document(\"\")//@version'/></x:template>";
    let source = format!("<!DOCTYPE x:transform SYSTEM 'v.ent'>{}", stylesheet("&v;", rule));
    write(
        folder,
        &[
            ("src/s.xsl", &source),
            ("src/v.ent", "<!ENTITY v '3.0'>"),
            ("src/d.xml", "<d>source</d>"),
        ],
    );
    engine.compile_file(folder.join("src/s.xsl")).unwrap().save(folder.join("out/s.xbc")).unwrap();
    for name in ["src/s.xsl", "src/v.ent"] {
        fs::remove_file(folder.join(name)).unwrap();
    }
    let run = || engine.load(folder.join("out/s.xbc")).unwrap().run().to_string().unwrap();
    assert_eq!(run(), "source 3.0");
    write(folder, &[("out/d.xml", "<d>bytecode</d>")]);
    assert_eq!(run(), "bytecode 3.0");
}

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

#[test]
fn a_catalog_is_searched_in_the_order_of_the_standard() {
    let folder = tempfile::tempdir().unwrap();
    let first = catalog(
        "<nextCatalog catalog='absent.xml'/><nextCatalog catalog='next.xml'/>\
         <rewriteURI uriStartString='urn:a/' rewritePrefix='short/'/>\
         <rewriteURI uriStartString='urn:a/b/' rewritePrefix='long/'/>\
         <uri name='urn:a/b/exact' uri='exact'/><uriSuffix uriSuffix='.end' uri='suffix'/>\
         <group xml:base='sub/'><system systemId='urn:system id' uri='system'/></group>\
         <public publicId='-//A  B//EN' uri='public'/>\
         <group prefer='system'><public publicId='-//C//EN' uri='unwanted'/></group>\
         <delegatePublic publicIdStartString='-//D' catalog='delegate.xml'/>",
    );
    let next = catalog(
        "<uri name='urn:next' uri='next'/><public publicId='-//D2' uri='unreached'/><nextCatalog catalog='first.xml'/>",
    );
    let delegate = catalog("<public publicId='-//D1' uri='delegated'/>");
    write(
        folder.path(),
        &[("first.xml", &first), ("next.xml", &next), ("delegate.xml", &delegate)],
    );
    let catalog = Catalog::new().with_file(folder.path().join("first.xml")).unwrap();
    for (uri, public_id, expected) in [
        ("urn:a/x", None, Some("short/x")),
        ("urn:a/b/x", None, Some("long/x")),
        ("urn:a/b/exact", None, Some("exact")),
        ("urn:a/%2e%2e/x", None, None),
        ("urn:x.end", None, Some("suffix")),
        ("urn:system%20id", Some("-//A B//EN"), Some("sub/system")),
        ("urn:other", Some(" -//A B//EN"), Some("public")),
        ("urn:other", Some("-//C//EN"), None),
        ("urn:other", Some("-//D1"), Some("delegated")),
        ("urn:other", Some("-//D2"), None),
        ("urn:next", None, Some("next")),
    ] {
        let expected = expected.map(|name| uri::from_path(&folder.path().join(name)));
        assert_eq!(catalog.locate(uri, public_id), expected, "{uri} {public_id:?}");
    }
    write(folder.path(), &[("other.xml", "<catalog/>")]);
    assert!(
        ["other.xml", "absent.xml"]
            .iter()
            .all(|name| Catalog::new().with_file(folder.path().join(name)).is_err())
    );
}

#[test]
fn a_catalog_finds_modules_and_lets_a_document_read_its_dtd() {
    let folder = tempfile::tempdir().unwrap();
    let entries =
        "<public publicId='-//T//EN' uri='dtd/t.dtd'/><uri name='urn:style' uri='xsl/main.xsl'/>";
    write(
        folder.path(),
        &[
            ("catalog.xml", &catalog(entries)),
            ("dtd/t.dtd", "<!ENTITY % part SYSTEM 'part.ent'>%part;"),
            ("dtd/part.ent", "<!ENTITY word 'found'>"),
            ("xsl/main.xsl", &stylesheet("1.0", "<x:include href='part.xsl'/>")),
            (
                "xsl/part.xsl",
                &stylesheet("1.0", "<x:template match='/'>[<x:value-of select='.'/>]</x:template>"),
            ),
        ],
    );
    let text = "<!DOCTYPE t PUBLIC '-//T//EN' 'urn:t.dtd'><t>&word;</t>";
    let engine = Engine::new()
        .with_catalog(Catalog::new().with_file(folder.path().join("catalog.xml")).unwrap());
    let program = engine.xslt(&stylesheet("1.0", "<x:import href='urn:style'/>")).unwrap();
    assert_eq!(
        program.run().input(engine.parse_str(text).unwrap()).to_string().unwrap(),
        "[found]"
    );
    assert!(
        Engine::new().parse_str(text).is_err()
            && engine.with_external_dtd(false).parse_str(text).is_err()
    );
}
