//! Downloads over HTTP and HTTPS, within the limits of time and size.

use std::sync::{Arc, LazyLock};
use std::time::Instant;

use ureq::http::{Uri, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};
use xylon_xdm::{limits, uri};

use super::resource::Resource;
use super::{access, archive, file};
use crate::Result;

const MAX_REDIRECTS: usize = 10;

static AGENT: LazyLock<Agent> = LazyLock::new(|| {
    #[expect(
        deprecated,
        reason = "the provider with post-quantum algorithms is a large build in C"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography)
        .root_certs(trusted_roots())
        .build();
    let name = concat!("xylon/", env!("CARGO_PKG_VERSION"));
    // Redirects are followed here, since each may need another proxy.
    Agent::config_builder().tls_config(tls).user_agent(name).max_redirects(0).build().into()
});

/// The system's certificates, or those of `SSL_CERT_FILE` and `SSL_CERT_DIR`. A system that has
/// none, as in a bare container, gets Mozilla's.
fn trusted_roots() -> RootCerts {
    let found = rustls_native_certs::load_native_certs().certs;
    let is_chosen = variable("SSL_CERT_FILE").or_else(|| variable("SSL_CERT_DIR")).is_some();
    if found.is_empty() && !is_chosen {
        return RootCerts::WebPki;
    }
    found.iter().map(|it| Certificate::from_der(it).to_owned()).into()
}

/// The value of an environment variable, unless it is empty.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The proxy that the environment names for an address, by curl's conventions.
fn proxy_for(address: &Uri) -> Result<Option<Proxy>, ureq::Error> {
    let setting = |name: &str| variable(name).or_else(|| variable(&name.to_uppercase()));
    let host = address.host().unwrap_or_default().trim_matches(['[', ']']);
    if setting("no_proxy").is_some_and(|list| is_exempt(host, &list)) {
        return Ok(None);
    }
    let own = format!("{}_proxy", address.scheme_str().unwrap_or_default().to_lowercase());
    setting(&own).or_else(|| setting("all_proxy")).map(|proxy| Proxy::new(&proxy)).transpose()
}

/// Whether a `no_proxy` list has a host, a domain of it, or `*`.
fn is_exempt(host: &str, list: &str) -> bool {
    let host = host.to_lowercase();
    list.to_lowercase().split(',').map(str::trim).any(|entry| {
        let domain = entry.trim_start_matches(['*', '.']);
        let below = host.strip_suffix(domain).filter(|_| !domain.is_empty());
        entry == "*" || below.is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    })
}

/// The `charset` parameter of a media type, whose name has any case and whose value may be quoted.
fn charset(media_type: &str) -> Option<String> {
    let media_type: data_url::mime::Mime = media_type.parse().ok()?;
    media_type.get_parameter("charset").map(str::to_owned)
}

pub(super) fn download(uri: &str) -> Result<Resource> {
    let allowed = limits::current().network_timeout;
    let unreadable = |cause: &dyn std::fmt::Display| file::cannot_read(uri, cause);
    let failed = |error: ureq::Error| match error {
        ureq::Error::Timeout(_) => limits::check().err().unwrap_or_else(|| {
            limits::exceeded(
                limits::LimitKind::NetworkTimeout,
                format!("{uri} took longer than {allowed:?}"),
            )
        }),
        error => unreadable(&error),
    };
    let time_left = limits::Budget::in_force().and_then(|budget| budget.time_left());
    let (timeout, start) = (time_left.map_or(allowed, |left| left.min(allowed)), Instant::now());
    let mut redirected: Option<String> = None;
    for _ in 0..=MAX_REDIRECTS {
        let current = uri::split_fragment(redirected.as_deref().unwrap_or(uri)).0;
        let escaped = uri::percent_encode(current.as_bytes(), uri::FORBIDDEN);
        let address: Uri = escaped.parse().map_err(|error| unreadable(&error))?;
        let (proxy, left) =
            (proxy_for(&address).map_err(failed)?, timeout.saturating_sub(start.elapsed()));
        let request = AGENT.get(address).config().proxy(proxy).timeout_global(Some(left)).build();
        let response = request.call().map_err(failed)?;
        let field =
            |name| response.headers().get(name).map(|it| String::from_utf8_lossy(it.as_bytes()));
        if response.status().is_redirection() {
            let location = field(header::LOCATION).ok_or_else(|| unreadable(&response.status()))?;
            let next = uri::resolve(current, uri::split_fragment(&location).0);
            if !access::is_on_web(&next) || archive::split(&next).is_some() {
                return Err(unreadable(&format!("it redirects to {next}, off the web")));
            }
            redirected = Some(next);
            continue;
        }
        let encoding = field(header::CONTENT_TYPE).and_then(|media_type| charset(&media_type));
        let body = response.into_body().into_reader();
        let bytes = file::read_to_end(body, 0, &uri, |error| failed(error.into()))?;
        return Ok(Resource { bytes, encoding, uri: redirected });
    }
    Err(unreadable(&format_args!("it redirects more than {MAX_REDIRECTS} times")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_matches_whole_labels() {
        for list in ["*", "example.org", "a, .Example.org", "*.example.org", "www.example.org"] {
            assert!(is_exempt("www.example.org", list), "{list}");
        }
        for list in ["ample.org", ",", "www.example"] {
            assert!(!is_exempt("www.example.org", list), "{list}");
        }
    }
}
