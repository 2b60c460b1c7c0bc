//! The Rust API: extensions, events, plain data, caches and splitting.

use std::collections::HashMap;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use xylon::{
    Cancellation, Data, DocumentBuilder, Engine, Error, EventSink, Limits, Program, ProgramCache,
    QName, Resolver, Resource, Result, SplitPath, Value,
};

fn stylesheet(attributes: &str, declarations: &str) -> String {
    format!(
        r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" {attributes}>
        <xsl:output omit-xml-declaration="yes"/>{declarations}</xsl:stylesheet>"#
    )
}

fn main_template(body: &str) -> String {
    format!(r#"<xsl:template name="main">{body}</xsl:template>"#)
}

fn result(program: &Program) -> String {
    program.run().initial_template("main").to_string().unwrap()
}

fn text(program: Result<Program>) -> Result<String> {
    program?.run().set("method", "text").to_string()
}

/// Resources in memory, which count how often they are read.
#[derive(Clone, Default)]
struct Shelf(Arc<(Mutex<HashMap<String, String>>, AtomicUsize)>);

impl Shelf {
    fn put(&self, name: &str, content: &str) {
        self.0.0.lock().unwrap().insert(format!("shelf:/{name}"), content.to_owned());
    }

    fn reads(&self) -> usize {
        self.0.1.load(Ordering::Relaxed)
    }
}

impl Resolver for Shelf {
    fn read(&self, uri: &str) -> Result<Resource> {
        self.0.1.fetch_add(1, Ordering::Relaxed);
        Ok(self.version(uri).ok_or_else(|| Error::new("FODC0002", uri))?.into_bytes().into())
    }

    fn version(&self, uri: &str) -> Option<String> {
        self.0.0.lock().unwrap().get(uri).cloned()
    }
}

#[test]
fn a_function_gets_converted_arguments_and_must_keep_its_signature() -> Result<()> {
    let engine = Engine::new()
        .with_function("Q{urn:e}type($a as xs:double) as xs:string", |it| {
            Ok(it[0].atomic_type().into())
        })?
        .with_function("Q{urn:e}liar() as xs:integer", |_| Ok("one".into()))?
        .with_function("Q{urn:e}fail()", |_| Err(Error::new("FOER0000", "as asked")))?;
    let query = |body: &str| text(engine.compiler().namespace("e", "urn:e").xquery(body));
    assert_eq!(
        query("e:type(1), e:type(<a>2</a>), for-each(3, e:type#1)")?,
        "double double double"
    );
    assert_eq!(query("try { e:fail() } catch err:FOER0000 { $err:description }")?, "as asked");
    assert_eq!(query("declare function e:type($a) external; e:type(1)")?, "double");
    for (body, code) in
        [("e:type('a')", "XPTY0004"), ("e:liar()", "XPTY0004"), ("e:type()", "XPST0017")]
    {
        assert_eq!(query(body).unwrap_err().code.local(), code, "{body}");
    }
    assert!(Engine::new().with_function("plain($a)", |_| Ok(Value::empty())).is_err());
    Ok(())
}

#[test]
fn every_call_of_a_function_happens_in_order() -> Result<()> {
    let count = AtomicUsize::new(0);
    let next = move |_: &[Value]| Ok(count.fetch_add(1, Ordering::Relaxed).into());
    let engine = Engine::new().with_function("Q{urn:e}next() as xs:integer", next)?;
    let program = engine.xpath("(for $i in 1 to 3 return Q{urn:e}next()), Q{urn:e}next()")?;
    assert_eq!(text(engine.load_bytes(program.to_bytes()?))?, "0 1 2 3");
    assert!(text(Engine::new().load_bytes(program.to_bytes()?)).unwrap_err().is("XTDE1425"));
    Ok(())
}

#[test]
fn an_instruction_gets_its_attributes_and_content() -> Result<()> {
    let engine = Engine::new().with_instruction("Q{urn:e}repeat", |it| {
        let times = it.attribute("times").and_then(|times| times.parse().ok()).unwrap_or(1);
        Ok(vec![it.content; times].into())
    })?;
    let body = r#"<r known="{element-available('e:repeat')}"><e:repeat times="{1 + 1}"><a/></e:repeat></r>"#;
    let source =
        stylesheet(r#"xmlns:e="urn:e" extension-element-prefixes="e""#, &main_template(body));
    assert_eq!(result(&engine.xslt(&source)?), r#"<r known="true"><a/><a/></r>"#);
    Ok(())
}

#[test]
fn events_carry_a_document_out_and_in_again() -> Result<()> {
    let engine = Engine::new();
    let markup =
        r#"<?pi data?><a xmlns="urn:a" xmlns:b="urn:b" b:c="1">x<!--y--><d xmlns=""/></a>"#;
    let (document, copy) = (engine.parse_str(markup)?, engine.xpath(".")?);
    let mut builders = [DocumentBuilder::new(None)?, DocumentBuilder::new(None)?];
    document.root().send_to(&mut builders[0])?;
    copy.run().input(&document).to_sink(&mut builders[1])?;
    for builder in builders {
        let run = copy.run().input(builder.finish()?).set("omit-xml-declaration", "yes");
        assert_eq!(run.to_string()?, markup);
    }
    Ok(())
}

#[test]
fn events_that_make_no_document_are_refused() -> Result<()> {
    let name = QName::unqualified("a");
    let started = || -> Result<_> {
        let mut builder = DocumentBuilder::new(None)?;
        builder.start_element(&name).map(|()| builder)
    };
    assert!(DocumentBuilder::new(None)?.end_element().is_err());
    assert!(started()?.finish().is_err());
    assert!(started()?.start_element(&QName::unqualified("a b")).is_err());
    assert!(started()?.text("\0").is_err());
    let mut late = started()?;
    late.text("x")?;
    assert!(late.attribute(&name, "1").is_err());
    Ok(())
}

#[test]
fn data_goes_to_another_thread_and_back_into_a_run() -> Result<()> {
    let engine = Engine::new();
    let source = "1, 1e0, 1.5, 'a', xs:byte(2), xs:date('2020-02-29'), xs:QName('xs:a'), [(), (1, 2)], map { 1: <a b='c'/>/@b }";
    let data = engine.xquery(source)?.run().to_value()?.to_data()?;
    let same = engine.xquery(&format!("declare variable $v external; deep-equal($v, ({source})), $v[5] instance of xs:byte, name($v[9]?1/..)"))?;
    let run = move || same.run().param("v", data.to_value()?).set("method", "text").to_string();
    assert_eq!(std::thread::spawn(run).join().unwrap()?, "true true a");
    assert!(engine.xpath("true#0")?.run().to_value()?.to_data().is_err());
    assert!(Data::Atomic("date".into(), "soon".into()).to_value().is_err());
    Ok(())
}

#[test]
fn a_cached_program_is_never_stale() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    for cache in [ProgramCache::in_memory(100), ProgramCache::on_disk(folder.path(), 1 << 20)] {
        let shelf = Shelf::default();
        let engine = Engine::new().with_resolver(shelf.clone()).with_program_cache(cache.clone());
        let compile = |declarations: &str, parameter: &str| {
            let compiler =
                engine.compiler().base_uri("shelf:/main.xsl").static_param("p", parameter);
            compiler.xslt(&stylesheet("", declarations)).map(|program| result(&program))
        };
        for word in ["one", "two"] {
            shelf.put("part.xsl", &stylesheet("", &main_template(word)));
            assert_eq!(compile(r#"<xsl:include href="part.xsl"/>"#, "0")?, word);
        }
        let shown = main_template(r#"<xsl:value-of select="$p"/>"#);
        let declarations = format!(r#"<xsl:param name="p" static="yes"/>{shown}"#);
        for number in ["1", "2", "1"] {
            assert_eq!(compile(&declarations, number)?, number);
        }
        assert_eq!(cache.usage().programs, 3);

        for word in ["three", "four"] {
            shelf.put("word.txt", word);
            assert_eq!(compile(&declarations, "unparsed-text('shelf:/word.txt')")?, word);
        }
        for outside in
            ["current-dateTime()", "environment-variable('HOME')", "doc-available('shelf:/no.xml')"]
        {
            compile(&declarations, outside)?;
        }
        assert_eq!(cache.usage().programs, 3);
    }
    Ok(())
}

#[test]
fn a_wrapper_is_cached_once_wherever_it_is() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let written = |name: &str, declarations: &str| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, stylesheet("", declarations)).unwrap();
        path
    };
    let shown =
        main_template(r#"<xsl:value-of select="tokenize(base-uri($p), '/')[last()], 6 idiv $n"/>"#);
    let main = xylon::uri::from_path(&written("main.xsl", &shown));
    let cache = ProgramCache::on_disk(folder.path().join("cache"), 1 << 20);
    let engine = Engine::new().with_program_cache(cache.clone());
    let wrapper = |n| {
        format!(
            r#"<xsl:import href="{main}"/><xsl:param name="p">x</xsl:param><xsl:param name="n" select="{n}"/>"#
        )
    };
    for name in ["a/one.xsl", "b/two.xsl"] {
        let program = engine.compile_file(written(name, &wrapper("2")))?;
        assert_eq!(result(&program), format!("{} 3", &name[2..]));
        let error =
            engine.compile_file(written(name, &wrapper("$p + 1")))?.run().to_string().unwrap_err();
        assert!(error.location.as_ref().is_some_and(|it| it.uri.ends_with(name)), "{error}");
    }
    assert_eq!(cache.usage().programs, 2);

    for name in ["a", "b"] {
        written(&format!("{name}/part.xsl"), &main_template(name));
        let relative = written(&format!("{name}/w.xsl"), r#"<xsl:import href="part.xsl"/>"#);
        assert_eq!(result(&engine.compile_file(relative)?), name);
    }
    Ok(())
}

#[test]
fn caches_stay_within_their_bounds() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (memory, disk) = (ProgramCache::in_memory(20), ProgramCache::on_disk(folder.path(), 5000));
    for cache in [&memory, &disk] {
        let engine = Engine::new().with_program_cache(cache.clone());
        for number in (0..100).map(|number| number.to_string()) {
            assert_eq!(text(engine.xpath(&number))?, number);
        }
    }
    assert!(
        (1..=20).contains(&memory.usage().programs) && (1..=5000).contains(&disk.usage().bytes)
    );
    Ok(())
}

#[test]
fn a_cached_document_is_read_again_when_it_changes() -> Result<()> {
    let shelf = Shelf::default();
    let engine = Engine::new().with_resolver(shelf.clone()).with_document_cache(1 << 20);
    let program = engine.xpath("string(doc('shelf:/codes.xml'))")?;
    for (reads, code) in [(1, "EUR"), (1, "EUR"), (2, "CHF"), (2, "CHF")] {
        shelf.put("codes.xml", &format!("<code>{code}</code>"));
        assert_eq!((text(Ok(program.clone()))?, shelf.reads()), (code.to_owned(), reads));
    }
    Ok(())
}

fn records(engine: &Engine, xml: &[u8], path: &str) -> Result<Vec<String>> {
    let (copy, mut found) = (engine.xpath(".")?, Vec::new());
    engine.split(xml, None, &SplitPath::new(path, &[])?, |record| {
        let run = copy.run().input(record).set("omit-xml-declaration", "yes");
        run.to_string().map(|markup| found.push(markup))
    })?;
    Ok(found)
}

#[test]
fn records_keep_their_namespaces() -> Result<()> {
    let engine = Engine::new();
    let xml = br#"<r xmlns:p="urn:p"><p:a n="1"><p:a/></p:a><g xmlns:p="urn:q"><p:a/><b/></g></r>"#;
    let [outer, inner, b] = [
        r#"<p:a xmlns:p="urn:p" n="1"><p:a/></p:a>"#,
        r#"<p:a xmlns:p="urn:q"/>"#,
        r#"<b xmlns:p="urn:q"/>"#,
    ];
    assert_eq!(records(&engine, xml, "*:a")?, [outer, inner]);
    assert_eq!(records(&engine, xml, "/r/p:a | //b")?, [outer, b]);
    assert_eq!(records(&engine, xml, "/r/*/Q{urn:q}*")?, [inner]);
    assert!(records(&engine, xml, "/g")?.is_empty());
    assert!(records(&engine, xml, "a[1]").unwrap_err().is("XYUS0004"));
    assert!(records(&engine, b"<r><a/>", "a").is_err());

    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(xml).unwrap();
    assert_eq!(records(&engine, &packed.finish().unwrap(), "b")?, [b]);
    Ok(())
}

#[test]
fn the_limit_on_memory_applies_to_each_record() -> Result<()> {
    let mut limits = Limits::default();
    limits.memory = Some(8 << 20);
    let xml = format!("<r>{}</r>", format!("<a>{}</a>", "x".repeat(50_000)).repeat(400));
    let (engine, mut kept) = (Engine::new().with_limits(limits), Vec::new());
    engine.split(xml.as_bytes(), None, &SplitPath::new("a", &[])?, |record| {
        kept.push(record);
        Ok(())
    })?;
    assert_eq!(kept.len(), 400);
    Ok(())
}

#[test]
fn a_cancellation_may_ask_the_caller() -> Result<()> {
    let (engine, asked) = (Engine::new(), AtomicUsize::new(0));
    let endless = engine.xpath(
        "some $a in 1 to 1000000000, $b in 1 to 1000000000 satisfies string($a * $b) = ''",
    )?;
    let signal = Cancellation::when(move || asked.fetch_add(1, Ordering::Relaxed) == 10);
    let ended = engine.cancellable(&signal, || endless.run().to_value());
    assert!(ended.unwrap_err().is("XYLM0002") && signal.is_cancelled());
    Ok(())
}

#[test]
fn a_given_document_keeps_its_types_and_the_whitespace_that_assertions_saw() {
    let engine = Engine::new();
    let schema = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r"><complexType>
        <sequence><element name="free"/><element name="held"><complexType mixed="true">
        <assert test="string-length(.) = 2"/></complexType></element></sequence>
        </complexType></element></schema>"#;
    let schema = engine.compiler().schema(schema).unwrap();
    let document = schema.parse_bytes("<r><free>  </free><held>  </held></r>", None).unwrap();
    let body = main_template(r#"<xsl:value-of select="doc('given:r')/r/* ! string-length()"/>"#);
    let source = stylesheet("", &format!(r#"<xsl:strip-space elements="*"/>{body}"#));
    let program = engine.xslt(&source).unwrap();
    let run = program.run().initial_template("main").document("given:r", &document);
    assert_eq!(run.to_string().unwrap(), "0 2");
}

#[test]
fn a_program_that_is_compiled_on_demand_bears_every_other_use() -> Result<()> {
    let engine = Engine::new();
    let compile = |body: &str| {
        engine.compiler().on_demand(0).xslt(&format!(
            "<xsl:transform version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
             <xsl:output method='text'/><xsl:template match='a'>A<xsl:apply-templates/></xsl:template>
             <xsl:template match='b'>{body}</xsl:template></xsl:transform>"
        ))
    };
    let run = |program: &Program, xml| program.run().input(engine.parse_str(xml)?).to_string();
    assert!(compile("<xsl:value-of select='$none'/>").is_err_and(|error| error.is("XPST0008")));

    let twice = compile("B")?;
    assert_eq!([run(&twice, "<a/>")?, run(&twice, "<a><b/></a>")?], ["A", "AB"]);
    let (sent, saved) = (compile("B")?, compile("B")?.to_bytes()?);
    let elsewhere = std::thread::scope(|scope| scope.spawn(|| run(&sent, "<b/>")).join().unwrap());
    assert_eq!([elsewhere?, run(&engine.load_bytes(saved)?, "<b/>")?], ["B", "B"]);
    Ok(())
}

#[test]
fn a_profile_charges_a_pattern_for_its_tests() -> Result<()> {
    let engine = Engine::new();
    let program = engine.xslt(
        "<xsl:transform version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
         <xsl:template match='a[some $n in 1 to 20000 satisfies string($n) = @id]'/></xsl:transform>",
    )?;
    let input = engine.parse_str(format!("<r>{}</r>", "<a id='x'/>".repeat(200)))?;
    let mut profile = xylon::Profile::new(&program)?;
    program.run().input(input).profile(&mut profile).to_string()?;
    let costliest = profile.functions().remove(0);
    assert!(costliest.description.starts_with("pattern \"a[some"), "{costliest:?}");
    assert_eq!(costliest.calls, 200);
    Ok(())
}

/// Sends every reference to a shelf by the name that it is written with.
struct ByName(Shelf);

impl Resolver for ByName {
    fn read(&self, uri: &str) -> Result<Resource> {
        self.0.read(uri)
    }

    fn redirect(&self, reference: &xylon::Reference) -> Option<String> {
        Some(format!("shelf:{}", reference.written?))
    }
}

#[test]
fn a_resolver_can_go_by_a_reference_as_it_is_written() -> Result<()> {
    let rule = r#"<xsl:template match="/"><xsl:value-of select="doc('../d'), document('../d')"/></xsl:template>"#;
    let shelf = Shelf::default();
    shelf.0.0.lock().unwrap().extend([
        ("shelf:../m".to_owned(), stylesheet("", rule)),
        ("shelf:../d".to_owned(), "<d>found</d>".to_owned()),
    ]);
    let engine = Engine::new().with_resolver(ByName(shelf));
    let program = engine.xslt(&stylesheet("", r#"<xsl:import href="../m"/>"#))?;
    let result = program.run().input(engine.parse_str("<a/>")?).to_document()?;
    assert_eq!(result.root().text(), "found found");
    // This compiles the sources again, with no resolver.
    assert!(Engine::new().load_bytes(program.to_bytes()?)?.explain().is_ok());
    Ok(())
}

#[test]
fn a_cache_can_be_used_across_a_caught_panic() {
    let cache = xylon::ProgramCache::in_memory(4);
    let outcome = std::panic::catch_unwind(|| {
        Engine::new().with_program_cache(cache.clone()).xpath("1 + 1").unwrap();
        panic!("after a compilation");
    });
    assert!(outcome.is_err());
    assert_eq!(cache.usage().programs, 1);
}
