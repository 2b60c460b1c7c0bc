//! The disk cache of compiled programs, and `xylon cache`.

use std::env;
use std::path::PathBuf;

use clap::ValueEnum;
use xylon::{Error, ProgramCache, Result};

use crate::report::{self, Reporter};

const DEFAULT_MEGABYTES: u64 = 256;

#[derive(Clone, Copy, ValueEnum)]
pub enum CacheAction {
    /// Print the folder
    Dir,
    /// Print how much it holds
    Stats,
    /// Remove every program
    Clear,
}

fn folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let of_user = || {
        let named = variable("XDG_CACHE_HOME").filter(|path| path.is_absolute());
        named
            .or_else(|| variable("LOCALAPPDATA"))
            .or_else(|| Some(variable("HOME")?.join(".cache")))
    };
    variable("XYLON_CACHE_DIR").or_else(|| Some(of_user()?.join("xylon")))
}

fn max_bytes(reporter: &Reporter) -> u64 {
    let given = env::var("XYLON_CACHE_MB").unwrap_or_default();
    let megabytes = given.trim().parse();
    if megabytes.is_err() && !given.trim().is_empty() {
        let warning = Error::skipped(format!("XYLON_CACHE_MB={given} is ignored"));
        reporter.warn(&warning.with_hint("give a whole number of megabytes"));
    }
    megabytes.unwrap_or(DEFAULT_MEGABYTES).saturating_mul(1 << 20)
}

/// The cache, unless the environment names no place for it.
pub fn open(reporter: &Reporter) -> Option<ProgramCache> {
    Some(ProgramCache::on_disk(folder()?, max_bytes(reporter)))
}

/// Gives the text to print.
pub fn perform(action: CacheAction, reporter: &Reporter) -> Result<String> {
    let missing = || report::usage("there is no cache: set XYLON_CACHE_DIR or HOME".to_owned());
    let folder = folder().ok_or_else(missing)?;
    let cache = ProgramCache::on_disk(&folder, max_bytes(reporter));
    Ok(match action {
        CacheAction::Dir => format!("{}\n", folder.display()),
        CacheAction::Stats => {
            let usage = cache.usage();
            format!(
                "programs {}\nbytes    {}\nlimit    {}\n",
                usage.programs,
                usage.bytes,
                max_bytes(reporter)
            )
        }
        CacheAction::Clear => cache.clear().map(|()| String::new())?,
    })
}
