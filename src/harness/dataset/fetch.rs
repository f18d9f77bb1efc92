//! Downloading a file. Nothing else in the program touches the network.

use std::io::Read;
use std::path::Path;
use std::time::{Duration, SystemTime};

use indicatif::ProgressBar;
use ureq::http::{Response, Uri};
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use super::proxy::proxy_for;
use crate::error::{Error, Result, refuse};
use crate::io::{Limits, cannot_read, gunzip, replace, sha256};
use crate::words::count;

const MOST_REDIRECTS: usize = 10;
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

/// The address that a redirect names, which may be relative to the one that was asked for.
fn redirected(from: &Uri, location: &str) -> String {
    let scheme = from.scheme_str().unwrap_or("https");
    let host = from.authority().map_or("", |authority| authority.as_str());
    let folder = from.path().rsplit_once('/').unwrap_or_default().0;
    match location {
        _ if location.parse::<Uri>().is_ok_and(|it| it.scheme().is_some()) => location.to_owned(),
        _ if location.starts_with("//") => format!("{scheme}:{location}"),
        _ if location.starts_with('/') => format!("{scheme}://{host}{location}"),
        _ if location.starts_with('?') => format!("{scheme}://{host}{}{location}", from.path()),
        _ => format!("{scheme}://{host}{folder}/{location}"),
    }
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
            .max_redirects(0)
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
        let mut agent = self.agent(roots()?);
        let mut tries = 1;
        let mut has_fallback = variable("SSL_CERT_DIR").is_none();
        loop {
            match self.attempt(&agent, url, checksum, progress) {
                Ok(bytes) => return replace(target, &bytes),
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
        }
    }

    /// Follows redirects itself, since each address may have another proxy.
    fn get(agent: &ureq::Agent, url: &str) -> std::result::Result<Response<ureq::Body>, Setback> {
        let mut url = url.to_owned();
        for _ in 0..=MOST_REDIRECTS {
            let address: Uri = url.parse().map_err(Setback::lasting)?;
            let text = |name: &str| Some(variable(name)?.to_string_lossy().into_owned());
            let proxy = proxy_for(&address, text).map_err(Setback::lasting)?;
            let request = agent.get(&address).config().proxy(proxy).build();
            let response = request.call().map_err(|error| Setback::of_error(&error))?;
            match response.headers().get("location").and_then(|it| it.to_str().ok()) {
                Some(location) if response.status().is_redirection() => {
                    url = redirected(&address, location)
                }
                _ => return Ok(response),
            }
        }
        Err(Setback::lasting("it redirects too often"))
    }

    /// The file, if it comes whole and has the checksum.
    fn attempt(
        &self,
        agent: &ureq::Agent,
        url: &str,
        checksum: &str,
        progress: &ProgressBar,
    ) -> std::result::Result<Vec<u8>, Setback> {
        let response = Self::get(agent, url)?;
        let status = response.status().as_u16();
        let header = |name: &str| response.headers().get(name)?.to_str().ok();
        if !response.status().is_success() {
            return Err(Setback::of_status(status, header("retry-after")));
        }
        // Some servers say this of any `.gz` file, so the checksum decides whether it is unpacked.
        let encoded =
            header("content-encoding").is_some_and(|it| it.to_lowercase().contains("gzip"));
        let length = response.body().content_length();
        self.limits.check_bytes(length.unwrap_or(0)).map_err(Setback::lasting)?;
        progress.set_length(length.unwrap_or(0));
        progress.set_position(0);
        let mut bytes = Vec::new();
        let mut body = progress
            .wrap_read(response.into_body().into_reader())
            .take(self.limits.bytes.saturating_add(1));
        let outcome = body.read_to_end(&mut bytes);
        let answer = format!("the server answered {status} with {}", count(bytes.len(), "byte"));
        outcome.map_err(|cause| {
            Setback::passing(format!("{answer}, and the download broke off: {cause}"))
        })?;
        self.limits.check_bytes(bytes.len() as u64).map_err(Setback::lasting)?;
        let found = sha256(&bytes);
        if found.eq_ignore_ascii_case(checksum) {
            return Ok(bytes);
        }
        let unpacked = encoded.then(|| gunzip(&bytes, &self.limits).ok()).flatten();
        if let Some(unpacked) = unpacked.filter(|it| sha256(it).eq_ignore_ascii_case(checksum)) {
            return Ok(unpacked);
        }
        let mismatch = format!("{answer}; its sha256 is {found}, not {checksum}");
        Err(match length {
            _ if status != 200 || bytes.is_empty() => {
                Setback::passing(format!("{answer}, and not with the file"))
            }
            None => Setback::passing(format!("{mismatch}, so it was cut short or has changed")),
            Some(_) => Setback::lasting(format!(
                "{mismatch}; the file there has changed, so check the manifest's `url`"
            )),
        })
    }
}
