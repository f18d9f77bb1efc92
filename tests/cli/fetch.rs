//! `datasets fetch`, against a server on loopback. Every call names its datasets, so that no
//! public address is ever tried.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use sha2::Digest;

use crate::support::*;

type Requests = Arc<Mutex<Vec<String>>>;

fn packed() -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(TABLE.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn checksum(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(sha2::Sha256::digest(bytes))
}

fn answer(stream: &TcpStream, requests: &Requests) {
    let (mut reader, mut out) = (BufReader::new(stream), stream);
    let head: Vec<String> =
        (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
    requests.lock().unwrap().push(target.to_owned());
    let tries = requests.lock().unwrap().iter().filter(|other| *other == target).count();
    if head[0].starts_with("CONNECT") {
        out.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        return answer(stream, requests);
    }
    if let Ok(status) = target[1..].parse::<u16>() {
        let body = if status == 202 { "soon" } else { "" };
        let head = format!("HTTP/1.1 {status} OK\r\nConnection: close");
        return write!(out, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }
    if target.starts_with("/encoded") {
        let head = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Encoding: gzip";
        let body = packed();
        write!(out, "{head}\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
        return out.write_all(&body).unwrap();
    }
    let (status, body) = match target.rsplit('/').next().unwrap() {
        "absent" => ("404 Not Found", TABLE.to_owned()),
        "moved" => ("302 Found\r\nLocation: /good", TABLE.to_owned()),
        "wait" if tries == 1 => ("429 Slow down\r\nRetry-After: 2", TABLE.to_owned()),
        "closed" => ("503 Busy\r\nRetry-After: Fri, 31 Dec 2100 23:59:59 GMT", TABLE.to_owned()),
        "changed" => ("200 OK", TABLE.replace('9', "7")),
        "cut" | "stall" => ("200 OK", TABLE[..10].to_owned()),
        name if name == "down" || (name == "flaky" && tries == 1) => ("503 Busy", TABLE.to_owned()),
        _ => ("200 OK", TABLE.to_owned()),
    };
    let _ = write!(
        out,
        "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
        TABLE.len()
    );
    if target == "/stall" {
        let _ = reader.read(&mut [0]);
    }
}

/// A server, and a manifest for each of its behaviours.
fn serve(names: &[&str]) -> (Sandbox, Requests, String) {
    let (listener, requests) = (TcpListener::bind("127.0.0.1:0").unwrap(), Requests::default());
    let (address, shared) = (listener.local_addr().unwrap().to_string(), requests.clone());
    std::thread::spawn(move || {
        for (stream, requests) in
            listener.incoming().map(|stream| (stream.unwrap(), shared.clone()))
        {
            std::thread::spawn(move || answer(&stream, &requests));
        }
    });
    let (sandbox, checksum) = (Sandbox::with(&[]), checksum(TABLE));
    for name in names {
        sandbox.write(&format!("datasets/{name}.toml"), format!("label = 3\n[[files]]\nname = 't.csv'\nurl = 'http://{address}/{name}'\nsha256 = '{checksum}'"));
    }
    (sandbox, requests, address)
}

#[test]
fn each_failure_leaves_nothing_behind_and_stops_no_other() {
    let names = ["absent", "changed", "cut", "down", "stall", "flaky", "moved"];
    let (sandbox, requests, _) = serve(&names);
    let causes = [
        "answered 404",
        "its sha256 is",
        "broke off",
        "answered 503",
        "timeout",
        "could not fetch absent, changed, cut, down, stall;",
    ];
    sandbox.fails(
        &format!("datasets fetch --timeout 1 --retries 1 {}", names.join(" ")),
        1,
        &causes,
    );
    let tries = names
        .map(|name| requests.lock().unwrap().iter().filter(|target| target[1..] == *name).count());
    assert_eq!(tries, [1, 1, 2, 2, 2, 2, 1]);
    assert_eq!(sandbox.path("data").read_dir().unwrap().count(), 2);
    assert_eq!([sandbox.read("data/flaky/t.csv"), sandbox.read("data/moved/t.csv")], [TABLE; 2]);
}

#[test]
fn a_good_file_is_kept_and_a_damaged_one_is_fetched_again() {
    let (sandbox, requests, _) = serve(&["good"]);
    sandbox.ok("datasets fetch good --data-dir d");
    assert_has(&sandbox.ok("datasets fetch good --data-dir d").err, &["already there"]);
    sandbox.write("d/good/t.csv", "damaged");
    sandbox.fails("datasets export good --data-dir d", 2, &["fetch it again"]);
    finish(sandbox.command("datasets fetch good").env("FWPD_DATA_DIR", "d"), "", 0);
    assert_has(&sandbox.ok("datasets list --format csv --data-dir d").out, &["good,6,2,2,ready"]);
    assert_eq!(requests.lock().unwrap().len(), 2);
}

#[test]
fn a_proxy_from_the_environment_is_used() {
    let ((sandbox, direct, _), (_, proxied, proxy)) = (serve(&["good"]), serve(&[]));
    finish(
        sandbox.command("datasets fetch good").env("HTTP_PROXY", format!("http://{proxy}")),
        "",
        0,
    );
    assert!(direct.lock().unwrap().is_empty() && !proxied.lock().unwrap().is_empty());
}

#[test]
fn a_socks_proxy_is_used_and_an_unusable_proxy_is_not_bypassed() {
    let (sandbox, direct, _) = serve(&["good"]);
    let refusal =
        finish(sandbox.command("datasets fetch good").env("ALL_PROXY", "ftp://127.0.0.1:1"), "", 1);
    assert_has(&refusal.err, &["ALL_PROXY is not a usable proxy"]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = format!("socks5://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        // The greeting, and then a request for an IPv4 address.
        stream.read_exact(&mut [0; 3]).unwrap();
        stream.write_all(&[5, 0]).unwrap();
        stream.read_exact(&mut [0; 10]).unwrap();
        stream.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
        answer(&stream, &Requests::default());
    });
    finish(sandbox.command("datasets fetch good").env("ALL_PROXY", proxy), "", 0);
    assert!(direct.lock().unwrap().is_empty() && sandbox.read("data/good/t.csv") == TABLE);
}

#[test]
fn the_wait_that_a_server_asks_for_is_kept_or_reported() {
    let (sandbox, requests, _) = serve(&["wait", "closed"]);
    let start = std::time::Instant::now();
    sandbox.fails(
        "datasets fetch wait closed",
        1,
        &["asks for a wait of", "could not fetch closed;"],
    );
    assert!(start.elapsed().as_secs() >= 2);
    assert_eq!(*requests.lock().unwrap(), ["/wait", "/wait", "/closed"]);
}

#[test]
fn the_checksum_decides_whether_an_encoded_body_is_unpacked() {
    let (sandbox, _, _) = serve(&["encoded", "encoded-gz"]);
    let manifest = "datasets/encoded-gz.toml";
    sandbox.write(manifest, sandbox.read(manifest).replace(&checksum(TABLE), &checksum(packed())));
    sandbox.ok("datasets fetch encoded encoded-gz");
    assert_eq!(sandbox.read("data/encoded/t.csv"), TABLE);
    assert_eq!(std::fs::read(sandbox.path("data/encoded-gz/t.csv")).unwrap(), packed());
}

#[test]
fn a_failed_handshake_is_not_tried_again_and_the_certificate_file_is_read() {
    let (sandbox, _, address) = serve(&["good"]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let secure = format!("https://{}", listener.local_addr().unwrap());
    let manifest =
        sandbox.read("datasets/good.toml").replace(&format!("http://{address}"), &secure);
    sandbox.write("datasets/good.toml", manifest);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            // A fatal alert: handshake failure.
            let _ = stream.write_all(&[21, 3, 3, 0, 2, 2, 40]);
            let _ = stream.read_to_end(&mut Vec::new());
        }
    });
    sandbox.fails("datasets fetch good", 1, &["HandshakeFailure", "(try 1)"]);
    sandbox.write("own.pem", "no certificate");
    let said =
        finish(sandbox.command("datasets fetch good").env("SSL_CERT_FILE", "own.pem"), "", 1);
    assert_has(&said.err, &["own.pem holds no PEM certificate"]);
}

#[test]
fn an_answer_that_is_not_the_file_is_tried_again_and_described() {
    let (sandbox, requests, _) = serve(&["200", "202", "204"]);
    let causes = ["answered 200 with 0 bytes", "answered 202 with 4 bytes", "answered 204 with 0"];
    let said = sandbox.fails("datasets fetch --retries 1 200 202 204", 1, &causes);
    assert!(requests.lock().unwrap().len() == 6 && !said.err.contains("has changed"));
}

#[test]
fn an_exempt_host_is_reached_directly() {
    let ((sandbox, direct, _), (_, proxied, proxy)) = (serve(&["good"]), serve(&[]));
    let mut command = sandbox.command("datasets fetch good");
    command.env("http_proxy", format!("http://{proxy}")).env("NO_PROXY", "localhost, 127.0.0.1");
    finish(&mut command, "", 0);
    assert!(proxied.lock().unwrap().is_empty() && direct.lock().unwrap().len() == 1);
}
