//! What documents and programs may read and write.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use xylon::{Access, Engine, Entities, ErrorClass};

use crate::{Folder, stylesheet};

fn with_entity(address: &str) -> String {
    format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{address}'>]><a>&e;</a>")
}

fn folder() -> Folder {
    let folder = Folder::with(&[
        ("in/near.txt", "near"),
        ("in/a.xml", "<a/>"),
        ("program/own.txt", "own"),
        ("other/secret.xml", "<s>secret</s>"),
        ("other/secret.xqm", "module namespace s = 'urn:s'; declare variable $s:s := 'secret';"),
        ("other/secret.xsl", &stylesheet("<xsl:template match='/'>secret</xsl:template>")),
    ]);
    #[cfg(unix)]
    for link in ["in/link", "program/link"] {
        std::os::unix::fs::symlink(folder.path("other"), folder.path(link)).unwrap();
    }
    folder
}

/// The ways from a folder to the one named `other`.
fn ways_out() -> impl Iterator<Item = &'static str> {
    ["../other", "%2E%2E/other", "none/%2E%2E/%2E%2E/other"]
        .into_iter()
        .chain(cfg!(unix).then_some("link"))
}

#[test]
fn entities_reach_only_the_documents_own_folder() {
    let folder = folder();
    folder.write("in/a.xml", with_entity("near.txt"));
    folder.gives(&["xpath", "string()", "in/a.xml"], "near");
    for way in ways_out() {
        folder.write("in/a.xml", with_entity(&format!("{way}/secret.xml")));
        folder.fails(&["xpath", "string()", "in/a.xml"], 5, &["--allow-read"]);
    }
    folder.gives(&["xpath", "string()", "in/a.xml", "--allow-read", "other"], "secret");
    let parse =
        ["xpath", "string(parse-xml($x))", "-p", &format!("x={}", with_entity("in/near.txt"))];
    folder.fails(&parse, 5, &["FODC0006", "--allow-read"]);
    folder.gives(&[&parse[..], &["--allow-read", "in"]].concat(), "near");
}

#[test]
fn the_library_reads_no_entity_until_it_is_allowed() {
    let folder = folder();
    folder.write("in/a.xml", with_entity("near.txt"));
    let text =
        |engine: Engine| Ok(engine.parse_file(folder.path("in/a.xml"))?.root().text().into_owned());
    let class = |result: xylon::Result<String>| result.unwrap_err().class;
    assert_eq!(class(text(Engine::new())), ErrorClass::Limit);
    assert_eq!(text(Engine::new().with_entities(Entities::Nearby)).unwrap(), "near");
    let sandboxed = Engine::new().with_entities(Entities::Any).with_access(Access::sandbox());
    assert_eq!(class(text(sandboxed)), ErrorClass::Limit);
}

#[test]
fn nothing_gets_round_the_sandbox() {
    let folder = folder();
    let evaluate = stylesheet(
        "<xsl:template match='/'><xsl:evaluate xpath='\"doc(&apos;&apos;WAY/secret.xml&apos;&apos;)\"'/></xsl:template>",
    );
    let programs = [
        ("xq", "string(doc('WAY/secret.xml'))".to_owned()),
        ("xq", "unparsed-text('WAY/secret.xml')".to_owned()),
        ("xq", "string(collection('WAY?select=*.xml'))".to_owned()),
        ("xq", "string(function-lookup(xs:QName('fn:doc'), 1)('WAY/secret.xml'))".to_owned()),
        ("xq", "import module namespace s = 'urn:s' at 'WAY/secret.xqm'; $s:s".to_owned()),
        (
            "xq",
            "load-xquery-module('urn:s', map { 'location-hints': 'WAY/secret.xqm' })?variables?*"
                .to_owned(),
        ),
        (
            "xq",
            "transform(map { 'stylesheet-location': 'WAY/secret.xsl', 'source-node': . })?output"
                .to_owned(),
        ),
        ("xsl", stylesheet("<xsl:include href='WAY/secret.xsl'/>")),
        (
            "xsl",
            stylesheet(
                "<xsl:template match='/'><xsl:copy-of select='document(\"WAY/secret.xml\")'/></xsl:template>",
            ),
        ),
        ("xsl", evaluate.replace("&apos;&apos;", "&apos;")),
    ];
    for (extension, source) in programs {
        let name = format!("program/p.{extension}");
        let run = ["run", &name, "in/a.xml", "--set", "method=text", "--sandbox"];
        for way in ways_out() {
            folder.write(&name, source.replace("WAY", way));
            // Whatever an unconfined run has left behind must not help either.
            folder.run(&run[..5]);
            folder.fails(&run, 5, &["sandbox", "--allow-read"]);
        }
        let (status, text) = folder.run(&[&run[..], &["--allow-read", "other"]].concat());
        assert!(status == 0 && text.contains("secret"), "{source}: {text}");
    }
}

#[test]
fn the_sandbox_keeps_the_inputs_and_the_programs_own_folder() {
    let folder = folder();
    let expression = "unparsed-text('own.txt'), ('../in/a.xml', '../other/secret.xml') ! doc-available(.),
        unparsed-text-available('../in/near.txt'), count(uri-collection('.?recurse=yes')), environment-variable('SECRET')";
    folder.write("program/p.xpath", expression);
    let line = ["run", "program/p.xpath", "in/a.xml", "--sandbox"];
    folder.gives(&[&line[..], &["--recover", "silent"]].concat(), "own\ntrue\nfalse\nfalse\n2");
    assert!(folder.run(&line).1.contains("a member of a collection is skipped"));
    folder.gives(&["xpath", "environment-variable('SECRET')"], "hidden");
}

#[test]
fn results_are_written_only_where_that_is_allowed() {
    let (folder, elsewhere) = (folder(), Folder::with(&[]));
    let template = "<xsl:param name='to'/><xsl:template match='/'><xsl:result-document href='{$to}'>r</xsl:result-document></xsl:template>";
    folder.write("p.xsl", stylesheet(template));
    let far = format!("to={}", xylon::uri::from_path(&elsewhere.path("r.txt")));
    let run = |more: &[&'static str], to| [&["run", "p.xsl", "in/a.xml", "-p", to], more].concat();
    folder.fails(&run(&[], &far), 5, &["--allow-write"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(elsewhere.path(""), folder.path("out")).unwrap();
        folder.fails(&run(&[], "to=out/r.txt"), 5, &["--allow-write"]);
    }
    folder.fails(&run(&["--sandbox"], "to=new/r.txt"), 5, &["--allow-write"]);
    assert!(!elsewhere.path("r.txt").exists() && !folder.path("new").exists());
    folder.gives(&run(&["--sandbox", "--allow-write", "new"], "to=new/r.txt"), "");
    assert_eq!(std::fs::read_to_string(folder.path("new/r.txt")).unwrap(), "r");
}

/// A server on the loopback interface: its address, and the paths that it has been asked for.
fn server() -> (String, Arc<Mutex<Vec<String>>>) {
    let (listener, asked) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Mutex<Vec<_>>>::default());
    let (address, log) = (format!("http://{}", listener.local_addr().unwrap()), asked.clone());
    std::thread::spawn(move || {
        let mut stalled = Vec::new();
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let path = request[0].split(' ').nth(1).unwrap().to_owned();
            log.lock().unwrap().push(path.clone());
            let (head, body) = match path.as_str() {
                "/a.xml" => ("200 OK", "<a>web</a>".into()),
                "/a.dtd" => ("200 OK", "<!ENTITY e 'web'>".into()),
                "/latin.txt" => {
                    ("200 OK\r\nContent-Type: text/plain; charset=ISO-8859-1", vec![0xE9])
                }
                "/moved" => ("302 Found\r\nLocation: /a.xml", Vec::new()),
                "/large" => ("200 OK", vec![b'x'; 100_000]),
                "/stall" => {
                    stalled.push(stream);
                    continue;
                }
                _ => ("404 Not Found", Vec::new()),
            };
            let head = format!(
                "HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
                body.len()
            );
            _ = stream.write_all(&[head.into_bytes(), body].concat());
        }
    });
    (address, asked)
}

#[test]
fn the_network_is_off_until_it_is_allowed() {
    let (address, asked) = server();
    let doctype = format!("<!DOCTYPE a SYSTEM '{address}/a.dtd'>");
    let folder = Folder::with(&[
        ("plain.xml", &format!("{doctype}<a>own</a>")),
        ("needy.xml", &format!("{doctype}<a>&e;</a>")),
    ]);
    let read = |path: &str| format!("unparsed-text('{address}/{path}')");
    folder.warns(&["xpath", "string()", "plain.xml"], "own", &["a.dtd", "--allow-net"]);
    folder.fails(&["xpath", "string()", "needy.xml"], 5, &["&e;", "--allow-net"]);
    folder.fails(&["xpath", &read("a.xml")], 5, &["--allow-net"]);
    assert!(asked.lock().unwrap().is_empty());

    folder.gives(&["xpath", "string()", "needy.xml", "--allow-net"], "web");
    folder.gives(&["xpath", "string()", &format!("{address}/moved"), "--allow-net"], "web");
    folder.gives(&["xpath", &read("latin.txt"), "--allow-net"], "é");
    folder.fails(&["xpath", &read("none"), "--allow-net"], 4, &["404"]);
    folder.fails(
        &["xpath", &read("large"), "--allow-net", "--limit", "document-size=10K"],
        5,
        &["document-size"],
    );
    folder.fails(
        &["xpath", &read("stall"), "--allow-net", "--limit", "network-timeout=0.2"],
        5,
        &["network-timeout"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_run_leaves_the_old_output_and_a_full_disk_is_an_error() {
    let folder = Folder::with(&[("out.xml", "old")]);
    folder.fails(
        &["query", "-e", "<a>{ 1 to 100000, error() }</a>", "-o", "out.xml"],
        1,
        &["FOER0000"],
    );
    assert_eq!(std::fs::read_to_string(folder.path("out.xml")).unwrap(), "old");
    folder.fails(&["query", "-e", "<a/>", "-o", "/dev/full"], 1, &["No space left"]);
}

#[test]
fn a_killed_run_leaves_the_old_output() {
    let folder = Folder::with(&[("out.xml", "old")]);
    let query = "<a>{ 1 to 100000, trace(0, 'begun'), 1 to 1000000000000 }</a>";
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_xylon"));
    let command = folder.prepare(&mut command).args(["query", "-e", query, "-o", "out.xml"]);
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    assert!(line.contains("begun") && !child.wait().unwrap().success());
    assert_eq!(std::fs::read_to_string(folder.path("out.xml")).unwrap(), "old");
}
