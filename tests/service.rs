//! `xylon serve`, on the loopback interface.
#![cfg(all(unix, feature = "serve"))]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};

const GOOD: &str = "<bill><line item='a' quantity='1' price='2'/><total>2</total></bill>";
const BAD: &str = "<bill><line item='a' quantity='1' price='2'/>\n<total>3</total></bill>";
/// It counts for longer than a test lasts.
const ENDLESS: &str = "(1 to 1000000000000)[string(.) = 'x']";

struct Service {
    folder: tempfile::TempDir,
    process: Child,
    log: BufReader<ChildStderr>,
    address: String,
}

impl Service {
    fn start(files: &[(&str, &str)], arguments: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for name in ["bill.xsd", "bill.sch"] {
            let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name);
            fs::copy(example, folder.path().join(name)).unwrap();
        }
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
        command.args(["serve", "--no-cache", "--listen", "127.0.0.1:0"]).args(arguments.split(' '));
        let mut process = command.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(process.stderr.take().unwrap());
        let mut service = Self { folder, process, log, address: String::new() };
        service.address = service.said("http://").rsplit('/').next().unwrap().trim().to_owned();
        service
    }

    /// Waits for a line of the log that has some text.
    fn said(&mut self, text: &str) -> String {
        self.log.by_ref().lines().map(Result::unwrap).find(|line| line.contains(text)).expect(text)
    }

    /// Sends the start of a request whose body has some length.
    fn open(&self, line: &str, length: usize, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let head =
            format!("{line} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: {length}");
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        stream
    }

    fn ask(&self, line: &str, body: &str) -> (u16, String) {
        answer(self.open(line, body.len(), body))
    }

    #[track_caller]
    fn expect(&self, line: &str, body: &str, status: u16, part: &str) {
        let found = self.ask(line, body);
        assert!(found.0 == status && found.1.contains(part), "{line}: {found:?}");
    }

    fn wait_for_requests(&self, count: usize) {
        while !self.ask("GET /metrics", "").1.contains(&format!("xylon_requests_in_hand {count}\n"))
        {
            std::thread::yield_now();
        }
    }

    fn signal(&self, name: &str) {
        let command = format!("kill -{name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// The status and the body of a response.
fn answer(mut stream: TcpStream) -> (u16, String) {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    (text[9..12].parse().unwrap(), text.split_once("\r\n\r\n").unwrap().1.to_owned())
}

#[test]
fn each_name_answers_with_its_report_or_its_result() {
    let query =
        "declare variable $rate as xs:decimal external := 1; <due>{/bill/total * $rate}</due>";
    let service = Service::start(
        &[("due.xq", query)],
        "bill=bill.xsd,bill.sch due=due.xq both=bill.sch,due.xq",
    );
    service.expect("POST /bill", GOOD, 200, r#""valid":true"#);
    service.expect("POST /bill", BAD, 200, r#""line":2,"column":1,"path":"/bill[1]/total[1]""#);
    service.expect("POST /bill?phase=draft", BAD, 200, r#""valid":true"#);
    service.expect("POST /bill?fail-on=warning", GOOD, 200, r#""valid":false"#);
    service.expect("POST /bill?phase=final", GOOD, 400, "XYUS0005");
    service.expect("POST /bill", "<bill", 200, r#""kind":"xml""#);
    service.expect("POST /due?rate=1%2E5", GOOD, 200, "<due>3</due>");
    service.expect("POST /due?rate=high", GOOD, 422, "high");
    service.expect("POST /due", "<bill", 400, "FODC0002");
    service.expect("POST /both", GOOD, 200, "<due>2</due>");
    service.expect("POST /both", BAD, 422, r#""id":"sum""#);
    service.expect("POST /other", GOOD, 404, "/other");
    service.expect("GET /bill", "", 405, "POST");
    service.expect("GET /healthz", "", 200, "ok");
    service.expect("GET /metrics", "", 200, r#"xylon_requests_total{name="bill",status="200"} 5"#);
}

#[test]
fn neither_a_body_nor_a_program_reads_a_private_file() {
    let private = tempfile::NamedTempFile::new().unwrap();
    fs::write(&private, "<a>private</a>").unwrap();
    let uri = xylon::uri::from_path(private.path());
    let service =
        Service::start(&[("read.xq", "doc(/a)"), ("echo.xq", ".")], "read=read.xq echo=echo.xq");
    service.expect("POST /read", &format!("<a>{uri}</a>"), 403, "FODC0002");
    for target in [uri, xylon::uri::from_path(&service.folder.path().join("read.xq"))] {
        let (status, text) = service
            .ask("POST /echo", &format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{target}'>]><a>&e;</a>"));
        assert!(status >= 400 && !text.contains("private") && !text.contains("doc("), "{text}");
    }
}

#[test]
fn limits_end_a_request_and_not_the_service() {
    let files = [
        ("endless.xq", ENDLESS),
        ("large.xq", "string-join((1 to 1000000000) ! 'abcdefghijklmnop')"),
    ];
    let service = Service::start(
        &files,
        "a=endless.xq b=large.xq c=bill.xsd --max-body 1K --timeout 1 --max-memory 8M",
    );
    assert_eq!(answer(service.open("POST /c", 2000, "")).0, 413);
    service.expect("POST /a", "<a/>", 503, "time");
    service.expect("POST /b", "<a/>", 503, "memory");
    service.expect("POST /c", GOOD, 200, r#""valid":true"#);
}

#[test]
fn a_slow_client_and_one_that_has_gone_hold_no_worker() {
    let arguments =
        "a=endless.xq b=bill.xsd -j 1 --max-waiting 1 --timeout 600 --client-timeout 600";
    let service = Service::start(&[("endless.xq", ENDLESS)], arguments);
    let _slow = service.open("POST /b", 100, "<bill");
    service.expect("POST /b", GOOD, 200, r#""valid":true"#);
    let running = service.open("POST /a", 4, "<a/>");
    service.wait_for_requests(1);
    let waiting = service.open("POST /b", GOOD.len(), GOOD);
    service.wait_for_requests(2);
    service.expect("POST /b", GOOD, 503, "waiting");
    drop(running);
    assert_eq!(answer(waiting).0, 200);
}

#[test]
fn a_body_that_never_comes_is_given_up() {
    let service = Service::start(&[], "b=bill.xsd --client-timeout 2");
    assert_eq!(answer(service.open("POST /b", 100, "<bill")).0, 408);
}

#[test]
fn a_reload_that_fails_keeps_the_old_program() {
    let mut service = Service::start(&[("a.xq", "'first'")], "a=a.xq");
    for (source, word, result) in
        [("'second'", "loaded again", "second"), ("1 +", "stays as it was", "second")]
    {
        fs::write(service.folder.path().join("a.xq"), source).unwrap();
        service.signal("HUP");
        service.said(word);
        service.expect("POST /a", "", 200, result);
    }
}

#[test]
fn the_work_in_hand_is_finished_before_the_end() {
    let mut service = Service::start(&[("endless.xq", ENDLESS)], "a=endless.xq --timeout 3");
    let running = service.open("POST /a", 4, "<a/>");
    service.wait_for_requests(1);
    service.signal("TERM");
    assert!(answer(running).1.contains("time"));
    assert!(service.process.wait().unwrap().success());
}
