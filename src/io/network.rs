//! Downloads over HTTP and HTTPS, within the limits of time and size.

use std::sync::{Arc, LazyLock};

use ureq::Agent;
use ureq::tls::TlsConfig;
use xylon_xdm::{limits, uri};

use crate::io::file;
use crate::{Error, ErrorClass, Resource, Result};

static AGENT: LazyLock<Agent> = LazyLock::new(|| {
    #[expect(
        deprecated,
        reason = "the provider with post-quantum algorithms is a large build in C"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography).build();
    let name = concat!("xylon/", env!("CARGO_PKG_VERSION"));
    Agent::config_builder().tls_config(tls).user_agent(name).build().into()
});

pub(crate) fn download(uri: &str) -> Result<Resource> {
    let allowed = limits::current().network_timeout;
    let failed = |error: ureq::Error| match error {
        ureq::Error::Timeout(_) => limits::check().err().unwrap_or_else(|| {
            limits::exceeded(
                limits::LimitKind::NetworkTimeout,
                format!("{uri} took longer than {allowed:?}"),
            )
        }),
        error => Error::new("FODC0002", format!("cannot read {uri}: {error}"))
            .with_class(ErrorClass::Input),
    };
    let address = uri::percent_encode(uri::split_fragment(uri).0.as_bytes(), uri::FORBIDDEN);
    let timeout = limits::Budget::in_force()
        .and_then(|budget| budget.time_left())
        .map_or(allowed, |left| left.min(allowed));
    let request = AGENT.get(address).config().timeout_global(Some(timeout)).build();
    let body = request.call().map_err(failed)?.into_body();
    let encoding = body.charset().map(str::to_owned);
    let bytes = file::read_to_end(body.into_reader(), 0, &uri, |error| failed(error.into()))?;
    Ok(Resource { bytes, encoding })
}
