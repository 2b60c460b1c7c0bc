//! From a request to its response: routes, and the limits on what clients may ask.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use hyper::{Method, Request, StatusCode, header};
use xylon::Result;

use super::endpoint::{Endpoint, Endpoints, Payload};
use super::metrics::Metrics;
use super::response::{self, Response};
use super::workers::Workers;

pub struct Limits {
    pub max_body: usize,
    pub max_waiting: usize,
    pub client_timeout: Duration,
}

pub struct Service {
    pub limits: Limits,
    endpoints: Endpoints,
    workers: Workers,
    metrics: Metrics,
    /// The bytes of all the bodies that are held, and the most that they may be.
    held: AtomicUsize,
    most_held: usize,
}

/// The bytes of one body, which count as held for as long as this lives.
struct Held<'s>(&'s AtomicUsize, usize);

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}

impl Service {
    pub fn new(endpoints: Endpoints, threads: usize, limits: Limits) -> Result<Self> {
        Ok(Self {
            workers: Workers::start(threads, limits.max_waiting)?,
            most_held: limits.max_body.saturating_mul(threads.saturating_add(limits.max_waiting)),
            held: AtomicUsize::new(0),
            metrics: Metrics::default(),
            endpoints,
            limits,
        })
    }

    /// Loads every file again.
    pub fn reload(&self) {
        self.metrics.count_reload(self.endpoints.reload());
    }

    pub async fn answer(&self, request: Request<Incoming>) -> Response {
        let name = request.uri().path().strip_prefix('/').unwrap_or_default();
        let is_get = matches!(*request.method(), Method::GET | Method::HEAD);
        match (name, self.endpoints.get(name)) {
            ("healthz", _) if is_get => response::text("ok\n".into()),
            ("metrics", _) if is_get => {
                response::text(self.metrics.exposition(self.workers.in_hand()))
            }
            ("healthz" | "metrics", _) => response::wrong_method("GET, HEAD"),
            (_, None) => {
                response::refusal(StatusCode::NOT_FOUND, &format!("nothing is served at /{name}"))
            }
            _ if request.method() != Method::POST => response::wrong_method("POST"),
            (_, Some(endpoint)) => {
                let start = Instant::now();
                let response =
                    self.run(endpoint.clone(), request).await.unwrap_or_else(|refusal| *refusal);
                self.metrics.count(&endpoint.name, response.status(), start.elapsed());
                response
            }
        }
    }

    async fn run(
        &self,
        endpoint: Arc<Endpoint>,
        request: Request<Incoming>,
    ) -> Result<Response, Box<Response>> {
        let (head, body) = request.into_parts();
        let mut held = Held(&self.held, 0);
        let late = |_| {
            response::refusal(StatusCode::REQUEST_TIMEOUT, "the body has taken too long to come")
        };
        let body = tokio::time::timeout(self.limits.client_timeout, self.read(body, &mut held));
        let body = body.await.map_err(late)??;
        let query = head.uri.query().unwrap_or_default();
        let params = form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        let media_type = head.headers.get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let payload = Payload {
            body,
            params,
            media_type: media_type.unwrap_or_default().to_ascii_lowercase(),
        };
        let job = self.workers.submit(move |signal| endpoint.answer(payload, signal));
        let failed = || response::refusal(StatusCode::INTERNAL_SERVER_ERROR, "the work has failed");
        Ok(job.ok_or_else(response::busy)?.outcome().await.unwrap_or_else(failed))
    }

    async fn read(
        &self,
        mut body: Incoming,
        held: &mut Held<'_>,
    ) -> Result<Vec<u8>, Box<Response>> {
        let most = self.limits.max_body;
        let too_large = || {
            response::refusal(
                StatusCode::PAYLOAD_TOO_LARGE,
                &format!("the body has more than {most} bytes"),
            )
        };
        if body.size_hint().lower() > most as u64 {
            return Err(too_large().into());
        }
        let mut bytes = Vec::new();
        while let Some(frame) = body.frame().await {
            let broken = |error| {
                response::refusal(
                    StatusCode::BAD_REQUEST,
                    &format!("cannot read the body: {error}"),
                )
            };
            let Ok(data) = frame.map_err(broken)?.into_data() else { continue };
            held.1 += data.len();
            let all = self.held.fetch_add(data.len(), Ordering::Relaxed) + data.len();
            if held.1 > most {
                return Err(too_large().into());
            } else if all > self.most_held {
                return Err(response::busy().into());
            }
            bytes.extend_from_slice(&data);
        }
        Ok(bytes)
    }
}
