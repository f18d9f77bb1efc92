//! Downloading a file. Nothing else in the program touches the network.

use std::io::Read;
use std::path::Path;
use std::time::{Duration, SystemTime};

use indicatif::ProgressBar;
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use crate::error::{Error, Result, refuse};
use crate::io::{Limits, cannot_read, gunzip, replace, sha256};

/// The longest wait that a server can ask for between two tries.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

pub(crate) struct Downloader {
    patience: Duration,
    retries: u32,
    limits: Limits,
}

/// A failed attempt.
struct Setback {
    cause: String,
    next: Next,
}

enum Next {
    GiveUp,
    /// After at least this long.
    Retry(Duration),
    /// The system has no certificates, so those built into the program must do.
    UseBuiltInRoots,
}

impl Setback {
    fn lasting(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), next: Next::GiveUp }
    }

    fn passing(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), next: Next::Retry(Duration::ZERO) }
    }

    fn of_error(error: &ureq::Error) -> Self {
        use ureq::Error::{BadUri, Io, Pem, Rustls, Tls, TooManyRedirects};
        let cause = error.to_string();
        match error {
            Rustls(_) if cause.contains("No CA certificates") => {
                Self { cause, next: Next::UseBuiltInRoots }
            }
            // The faults of a TLS handshake arrive as invalid data.
            Io(inner) if inner.kind() != std::io::ErrorKind::InvalidData => Self::passing(cause),
            Io(_) | Rustls(_) | Tls(_) | Pem(_) if cause.contains("certificate") => {
                Self::lasting(format!(
                    "{cause}; if your network has its own authority, name its certificate in SSL_CERT_FILE"
                ))
            }
            Io(_) | Rustls(_) | Tls(_) | Pem(_) | TooManyRedirects | BadUri(_) => {
                Self::lasting(cause)
            }
            _ => Self::passing(cause),
        }
    }

    fn of_status(code: u16, retry_after: Option<&str>) -> Self {
        let cause = format!("the server answered {code}");
        match retry_after.and_then(wait_asked).unwrap_or_default() {
            _ if !matches!(code, 408 | 429 | 500..) => Self::lasting(cause),
            wait if wait > LONGEST_WAIT => {
                Self::lasting(format!("{cause} and asks for a wait of {} s", wait.as_secs()))
            }
            wait => Self { cause, next: Next::Retry(wait) },
        }
    }
}

/// `Retry-After` holds seconds or a date.
fn wait_asked(value: &str) -> Option<Duration> {
    let until = || {
        let date = chrono::DateTime::parse_from_rfc2822(value.trim()).ok()?;
        SystemTime::from(date).duration_since(SystemTime::now()).ok()
    };
    value.trim().parse().ok().map(Duration::from_secs).or_else(until)
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// The client passes over a proxy that it cannot parse, and would then connect directly.
fn check_proxy() -> Result<()> {
    let names =
        ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
    if let Some((name, value)) = names.into_iter().find_map(|name| Some((name, variable(name)?)))
        && value.to_str().is_none_or(|value| ureq::Proxy::new(value).is_err())
    {
        // The value may hold a password, so it is not shown.
        refuse!(
            "{name} is not a usable proxy; give http://, https://, socks4:// or socks5:// and HOST:PORT, or unset it"
        );
    }
    Ok(())
}

/// The system's authorities, or those in `SSL_CERT_FILE`, which only some systems read unasked.
fn roots() -> Result<RootCerts> {
    let Some(file) = variable("SSL_CERT_FILE").filter(|_| variable("SSL_CERT_DIR").is_none())
    else {
        return Ok(RootCerts::PlatformVerifier);
    };
    let path = Path::new(&file);
    let pem = std::fs::read(path).map_err(|cause| cannot_read(path, &cause).at("SSL_CERT_FILE"))?;
    let mut certificates = Vec::new();
    for item in ureq::tls::parse_pem(&pem) {
        if let Ok(PemItem::Certificate(certificate)) = item {
            certificates.push(certificate);
        }
    }
    if certificates.is_empty() {
        refuse!(
            "SSL_CERT_FILE: {} holds no PEM certificate; name a file that does",
            path.display()
        );
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

/// The bytes as they were sent.
struct Body {
    bytes: Vec<u8>,
    /// Whether the server calls them gzip-encoded. Some say so of any `.gz` file.
    encoded: bool,
}

impl Downloader {
    /// `patience` bounds each wait, not the whole download. Proxies come from the environment.
    pub(crate) fn new(patience: Duration, retries: u32, limits: Limits) -> Self {
        Self { patience, retries, limits }
    }

    fn agent(&self, roots: RootCerts) -> ureq::Agent {
        let patience = Some(self.patience);
        #[allow(deprecated, reason = "public files with checksums need no post-quantum secrecy")]
        let crypto = rustls::crypto::ring::default_provider().into();
        let tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(crypto);
        let config = ureq::Agent::config_builder()
            .timeout_resolve(patience)
            .timeout_connect(patience)
            .timeout_per_read(patience)
            .timeout_per_write(patience)
            .http_status_as_error(false)
            .accept_encoding("identity")
            .tls_config(tls.build())
            .user_agent(concat!("fwpd-bench/", env!("CARGO_PKG_VERSION")));
        config.build().into()
    }

    /// Writes `target` only once the whole file is here and has the right checksum.
    pub(crate) fn download(
        &self,
        url: &str,
        checksum: &str,
        target: &Path,
        progress: &ProgressBar,
    ) -> Result<()> {
        check_proxy()?;
        let mut agent = self.agent(roots()?);
        let mut tries = 1;
        let mut has_fallback = variable("SSL_CERT_DIR").is_none();
        let body = loop {
            match self.attempt(&agent, url, progress) {
                Ok(body) => break body,
                Err(Setback { next: Next::UseBuiltInRoots, .. }) if has_fallback => {
                    (agent, has_fallback) = (self.agent(RootCerts::WebPki), false);
                }
                Err(Setback { next: Next::Retry(wait), .. }) if tries <= self.retries => {
                    std::thread::sleep(wait.max(Duration::from_millis(250 << tries.min(6))));
                    tries += 1;
                }
                Err(Setback { cause, .. }) => {
                    let fix =
                        format!("try again, or save the file as {} by hand", target.display());
                    return Err(Error::failed(format!("{url}: {cause} (try {tries}); {fix}")));
                }
            }
        };
        let found = sha256(&body.bytes);
        if found.eq_ignore_ascii_case(checksum) {
            return replace(target, &body.bytes);
        }
        match body.encoded.then(|| gunzip(&body.bytes, &self.limits)) {
            Some(Ok(bytes)) if sha256(&bytes).eq_ignore_ascii_case(checksum) => {
                replace(target, &bytes)
            }
            _ => Err(Error::failed(format!(
                "{url}: its sha256 is {found}, not {checksum}; the file there has changed, so check the manifest's `url`"
            ))),
        }
    }

    fn attempt(
        &self,
        agent: &ureq::Agent,
        url: &str,
        progress: &ProgressBar,
    ) -> std::result::Result<Body, Setback> {
        let response = agent.get(url).call().map_err(|error| Setback::of_error(&error))?;
        let header = |name: &str| response.headers().get(name)?.to_str().ok();
        if !response.status().is_success() {
            return Err(Setback::of_status(response.status().as_u16(), header("retry-after")));
        }
        let encoded =
            header("content-encoding").is_some_and(|it| it.to_lowercase().contains("gzip"));
        let length = response.body().content_length().unwrap_or(0);
        self.limits.check_bytes(length).map_err(Setback::lasting)?;
        progress.set_length(length);
        progress.set_position(0);
        let mut bytes = Vec::new();
        let mut body = progress
            .wrap_read(response.into_body().into_reader())
            .take(self.limits.bytes.saturating_add(1));
        body.read_to_end(&mut bytes)
            .map_err(|cause| Setback::passing(format!("the download broke off: {cause}")))?;
        self.limits.check_bytes(bytes.len() as u64).map_err(Setback::lasting)?;
        Ok(Body { bytes, encoded })
    }
}
