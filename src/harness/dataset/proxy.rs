//! Which proxy serves an address, by the variables that curl reads.

use std::net::IpAddr;

use ureq::Proxy;
use ureq::http::Uri;

use crate::error::{Result, refuse};

/// The first of the variables that is set and not empty, with its value.
fn first_set<'a>(
    names: &[&'a str],
    variable: &impl Fn(&str) -> Option<String>,
) -> Option<(&'a str, String)> {
    names.iter().find_map(|&name| Some((name, variable(name).filter(|value| !value.is_empty())?)))
}

/// The scheme's own variable comes before `all_proxy`, and lower case before upper. curl passes
/// over `HTTP_PROXY`; here it counts, but last.
pub(super) fn proxy_for(
    address: &Uri,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>> {
    let names = match address.scheme_str() {
        Some("https") => ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
        _ => ["http_proxy", "all_proxy", "ALL_PROXY", "HTTP_PROXY"],
    };
    let host = address.host().unwrap_or_default();
    let exempt =
        first_set(&["no_proxy", "NO_PROXY"], &variable).is_some_and(|it| is_exempt(host, &it.1));
    let Some((name, value)) = first_set(&names, &variable).filter(|_| !exempt) else {
        return Ok(None);
    };
    // The value may hold a password, so it is not shown.
    let Ok(proxy) = Proxy::new(&value) else {
        refuse!(
            "{name} is not a usable proxy; give http://, https://, socks4:// or socks5:// and HOST:PORT, or unset it"
        );
    };
    Ok(Some(proxy))
}

/// The list is `*`, or domains, addresses and CIDR ranges, split by commas and spaces.
fn is_exempt(host: &str, list: &str) -> bool {
    let host = host.trim_matches(['[', ']', '.']).to_lowercase();
    let covers = |entry: &str| match host.parse::<IpAddr>() {
        Ok(address) => is_in_range(address, entry) == Some(true),
        Err(_) => {
            let domain = entry.trim_start_matches('*').trim_matches('.').to_lowercase();
            !domain.is_empty() && (host == domain || host.ends_with(&format!(".{domain}")))
        }
    };
    list.split([',', ' ', '\t']).any(|entry| entry == "*" || covers(entry))
}

fn is_in_range(address: IpAddr, range: &str) -> Option<bool> {
    let (network, prefix) = range.split_once('/').unzip();
    let (differing, width) =
        match (address, network.unwrap_or(range).trim_matches(['[', ']']).parse().ok()?) {
            (IpAddr::V4(a), IpAddr::V4(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 32),
            (IpAddr::V6(a), IpAddr::V6(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 128),
            _ => return None,
        };
    Some(differing >= prefix.map_or(Some(width), |bits| bits.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing here connects: it only asks which proxy would be used.
    fn chosen(address: &str, set: &[(&str, &str)]) -> Option<String> {
        let variable = |name: &str| Some(set.iter().find(|it| it.0 == name)?.1.to_owned());
        proxy_for(&address.parse().unwrap(), variable).unwrap().map(|it| it.host().to_owned())
    }

    #[test]
    fn the_scheme_chooses_the_variable() {
        let set = [("ALL_PROXY", "all:1"), ("HTTPS_PROXY", "upper:1"), ("https_proxy", "lower:1")];
        assert_eq!(chosen("https://a.test/", &set).unwrap(), "lower");
        assert_eq!(chosen("https://a.test/", &set[..2]).unwrap(), "upper");
        assert_eq!(chosen("http://a.test/", &set).unwrap(), "all");
        assert_eq!(chosen("https://a.test/", &[("http_proxy", "plain:1")]), None);
    }

    #[test]
    fn exemptions_are_domains_addresses_and_ranges() {
        let list = "localhost, 127.0.0.1 .b.test,10.0.0.0/8,::1";
        for host in ["localhost", "127.0.0.1", "b.test", "a.B.test", "10.9.8.7", "[::1]"] {
            assert!(is_exempt(host, list), "{host}");
        }
        for host in ["ab.test", "127.0.0.2", "11.0.0.1", "localhost.test"] {
            assert!(!is_exempt(host, list), "{host}");
        }
        assert_eq!(chosen("http://a.test/", &[("http_proxy", "p:1"), ("NO_PROXY", "*")]), None);
    }
}
