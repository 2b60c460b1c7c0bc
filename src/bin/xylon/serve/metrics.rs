//! What the service has done, in the text format of Prometheus.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hyper::StatusCode;

/// The upper bounds of the histogram of times, in seconds.
const BOUNDS: [f64; 7] = [0.001, 0.005, 0.025, 0.1, 0.5, 5.0, f64::INFINITY];

#[derive(Default)]
pub struct Metrics(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    by_name: BTreeMap<Arc<str>, Requests>,
    /// How many reloads have failed, and how many have succeeded.
    reloads: [u64; 2],
}

#[derive(Default)]
struct Requests {
    by_status: BTreeMap<u16, u64>,
    /// How many took no longer than each of the [`BOUNDS`].
    within: [u64; BOUNDS.len()],
    seconds: f64,
}

impl Metrics {
    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self, name: &Arc<str>, status: StatusCode, time: Duration) {
        let mut counts = self.counts();
        let requests = counts.by_name.entry(name.clone()).or_default();
        *requests.by_status.entry(status.as_u16()).or_default() += 1;
        requests.seconds += time.as_secs_f64();
        for (count, bound) in requests.within.iter_mut().zip(BOUNDS) {
            *count += u64::from(time.as_secs_f64() <= bound);
        }
    }

    pub fn count_reload(&self, has_succeeded: bool) {
        self.counts().reloads[usize::from(has_succeeded)] += 1;
    }

    /// The text, given how many requests are waiting or running.
    pub fn exposition(&self, in_hand: usize) -> String {
        let (counts, mut text) = (self.counts(), String::new());
        let declare = |text: &mut String, name, kind, help| {
            _ = writeln!(text, "# HELP xylon_{name} {help}\n# TYPE xylon_{name} {kind}");
        };
        declare(&mut text, "requests_total", "counter", "Requests that have been answered.");
        for (name, requests) in &counts.by_name {
            for (status, count) in &requests.by_status {
                _ = writeln!(
                    text,
                    r#"xylon_requests_total{{name="{name}",status="{status}"}} {count}"#
                );
            }
        }
        declare(
            &mut text,
            "request_duration_seconds",
            "histogram",
            "The time from a request to its response.",
        );
        for (name, Requests { within, seconds, .. }) in &counts.by_name {
            for (count, bound) in within.iter().zip(BOUNDS) {
                let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".into() };
                _ = writeln!(
                    text,
                    r#"xylon_request_duration_seconds_bucket{{name="{name}",le="{bound}"}} {count}"#
                );
            }
            let [.., all] = within;
            _ = writeln!(text, r#"xylon_request_duration_seconds_sum{{name="{name}"}} {seconds}"#);
            _ = writeln!(text, r#"xylon_request_duration_seconds_count{{name="{name}"}} {all}"#);
        }
        declare(
            &mut text,
            "requests_in_hand",
            "gauge",
            "Requests that are waiting or being worked on.",
        );
        _ = writeln!(text, "xylon_requests_in_hand {in_hand}");
        declare(
            &mut text,
            "reloads_total",
            "counter",
            "Times that the files have been loaded again.",
        );
        for (outcome, count) in ["failure", "success"].into_iter().zip(counts.reloads) {
            _ = writeln!(text, r#"xylon_reloads_total{{outcome="{outcome}"}} {count}"#);
        }
        text
    }
}
