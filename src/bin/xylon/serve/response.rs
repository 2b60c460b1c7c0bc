//! Responses, and the status that fits each failure.

use http_body_util::Full;
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use xylon::{Error, ErrorClass, LimitKind};

use crate::rendering;
use crate::report;

pub type Response = hyper::Response<Full<Bytes>>;

pub const JSON: &str = "application/json";

pub fn new(status: StatusCode, media_type: &str, body: Vec<u8>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    let unknown = HeaderValue::from_static("application/octet-stream");
    response.headers_mut().insert(header::CONTENT_TYPE, media_type.parse().unwrap_or(unknown));
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

pub fn text(text: String) -> Response {
    new(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", text.into_bytes())
}

fn with_error(status: StatusCode, error: &Error) -> Response {
    new(status, JSON, format!("{}\n", rendering::json_object("error", error, None)).into_bytes())
}

/// The response to a request that is not worked on.
pub fn refusal(status: StatusCode, message: &str) -> Response {
    with_error(status, &Error::new("XYSV0001", message))
}

pub fn wrong_method(allowed: &'static str) -> Response {
    let mut response = refusal(StatusCode::METHOD_NOT_ALLOWED, &format!("expected {allowed}"));
    response.headers_mut().insert(header::ALLOW, HeaderValue::from_static(allowed));
    response
}

pub fn busy() -> Response {
    let mut response = refusal(StatusCode::SERVICE_UNAVAILABLE, "too many requests are waiting");
    response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
    response
}

/// The response to a request whose work has failed.
pub fn failure(error: &Error) -> Response {
    let status = match (error.class, error.limit) {
        _ if report::status(error) == 2 => StatusCode::BAD_REQUEST,
        (ErrorClass::Input, _) if error.stack.is_empty() => StatusCode::BAD_REQUEST,
        (_, Some(LimitKind::DocumentSize | LimitKind::Nesting | LimitKind::Expansion)) => {
            StatusCode::PAYLOAD_TOO_LARGE
        }
        (ErrorClass::Limit, None) if error.is("FODC0002") || error.is("XYIO0003") => {
            StatusCode::FORBIDDEN
        }
        (ErrorClass::Limit, _) => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::UNPROCESSABLE_ENTITY,
    };
    with_error(status, error)
}
