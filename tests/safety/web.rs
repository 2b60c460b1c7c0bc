//! HTTP and HTTPS, against servers and a proxy that the tests run on the loopback interface.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;

use rustls::pki_types::PrivatePkcs8KeyDer;

use crate::{Folder, rule, stylesheet};

/// Starts a server that hands each connection to `serve`, and gives its address.
fn listen(serve: impl Fn(TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            serve(stream);
        }
    });
    address
}

/// The target of the next request.
fn request(stream: impl Read) -> String {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default().to_owned()
}

fn respond(mut stream: impl Write, head: &str, body: &[u8]) {
    let head =
        format!("HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
    _ = stream.write_all(&[head.as_bytes(), body].concat()).and_then(|()| stream.flush());
}

fn site(mut stream: impl Read + Write) {
    let (head, body) = match &*request(&mut stream) {
        "/old.xml" => ("301 Moved\r\nLocation: new/a.xml", Vec::new()),
        "/old.xsl" => ("302 Found\r\nLocation: /new/a.xsl", Vec::new()),
        "/loop" => ("302 Found\r\nLocation: /loop", Vec::new()),
        "/away" => ("302 Found\r\nLocation: data:,x", Vec::new()),
        "/new/a.xml" => ("200 OK", "<a href='b.txt'/>".into()),
        "/new/a.xsl" => ("200 OK", stylesheet("<xsl:include href='b.xsl'/>").into()),
        "/new/b.xsl" => ("200 OK", rule("included").into()),
        "/new/b.txt" => ("200 OK\r\nContent-Type: text/plain; CharSet=\"ISO-8859-1\"", vec![0xE9]),
        _ => ("404 Not Found", Vec::new()),
    };
    respond(stream, head, &body);
}

#[test]
fn the_base_uri_is_where_a_redirect_leads() {
    let address = format!("http://{}", listen(site));
    let importing = stylesheet(&format!("<xsl:import href='{address}/old.xsl'/>"));
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &importing)]);
    let follow =
        format!("doc('{address}/old.xml')/a/unparsed-text(resolve-uri(@href, base-uri()))");
    folder.gives(&["xpath", &follow, "--allow-net"], "é");
    folder.gives(&["saxon", "transform", "a.xml", "s.xsl", "--allow-net"], "included");
    folder.fails(&["saxon", "transform", "a.xml", "s.xsl"], 2, &["--allow-net"]);
    // An explanation compiles the sources in the file again, here without the network.
    folder.gives(&["compile", "s.xsl", "-o", "s.xbc", "--allow-net"], "");
    assert_eq!(folder.run(&["disasm", "--explain", "s.xbc"]).0, 0);
    folder.gives(&["xsltproc", "--allow-net", "s.xsl", "a.xml"], "included");
    folder.fails(&["xsltproc", "s.xsl", "a.xml"], 5, &["--allow-net"]);
    folder.fails(&["xsltproc", "--allow-net", "--nonet", "s.xsl", "a.xml"], 5, &["--allow-net"]);
    for path in ["loop", "away"] {
        folder.fails(
            &["xpath", &format!("doc('{address}/{path}')"), "--allow-net"],
            4,
            &["redirects"],
        );
    }
}

#[test]
fn each_scheme_has_its_own_proxy() {
    let proxy = listen(|mut stream| {
        request(&stream);
        _ = stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n");
        request(&stream);
        respond(stream, "200 OK", b"proxied");
    });
    let (proxy, folder) = (&*format!("http://{proxy}"), Folder::with(&[]));
    let read = format!("unparsed-text('http://{}/new/b.txt')", listen(site));
    for (variables, expected) in [
        (&[("http_proxy", proxy)][..], "proxied"),
        (&[("ALL_PROXY", proxy)], "proxied"),
        (&[("https_proxy", proxy)], "é"),
        (&[("http_proxy", proxy), ("no_proxy", "localhost, 127.0.0.1")], "é"),
    ] {
        assert_eq!(
            folder.run_with(variables, &["xpath", &read, "--allow-net"]).1,
            expected,
            "{variables:?}"
        );
    }
}

#[test]
fn https_trusts_the_certificates_that_the_system_names() {
    let [own, other] =
        [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let key = PrivatePkcs8KeyDer::from(own.signing_key.serialize_der());
    #[expect(deprecated, reason = "it is the provider that the product has")]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let configuration = rustls::ServerConfig::builder_with_provider(cryptography)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![own.cert.der().clone()], key.into());
    let configuration = Arc::new(configuration.unwrap());
    let address = listen(move |stream| {
        let connection = rustls::ServerConnection::new(configuration.clone()).unwrap();
        site(rustls::StreamOwned::new(connection, stream));
    });
    let folder = Folder::with(&[("own.pem", &own.cert.pem()), ("other.pem", &other.cert.pem())]);
    let read = format!("unparsed-text('https://{address}/new/b.txt')");
    let trusting =
        |file| folder.run_with(&[("SSL_CERT_FILE", file)], &["xpath", &read, "--allow-net"]);
    assert_eq!(trusting("own.pem"), (0, "é".to_owned()));
    let (status, message) = trusting("other.pem");
    assert!(status == 4 && message.contains("certificate"), "{message}");
}
