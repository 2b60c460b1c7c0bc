//! The folder in which the cases of the file module work.
//!
//! It is a temporary copy of one in the suite, and the working folder of the whole process. Later
//! cases count on what earlier ones have left there, so they must run one at a time, in order.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fs, io};

use tempfile::TempDir;

/// The copy, and the working folder before it.
static ENTERED: Mutex<Option<(TempDir, PathBuf)>> = Mutex::new(None);

/// Makes a copy of a folder the working folder, unless that has been done.
pub fn enter(original: &Path) -> io::Result<()> {
    let mut entered = ENTERED.lock().unwrap_or_else(PoisonError::into_inner);
    if entered.is_none() {
        let (parent, before) = (tempfile::tempdir()?, env::current_dir()?);
        let own = parent.path().join("sandpit");
        copy(original, &own)?;
        env::set_current_dir(own)?;
        *entered = Some((parent, before));
    }
    Ok(())
}

/// Goes back to the earlier working folder, and removes the copy.
pub fn leave() -> io::Result<()> {
    let entered = ENTERED.lock().unwrap_or_else(PoisonError::into_inner).take();
    entered
        .map_or(Ok(()), |(copy, before)| env::set_current_dir(before).and_then(|()| copy.close()))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        // The copy must be writable even if the suite is not.
        return fs::write(to, fs::read(from)?);
    }
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(name))?;
    }
    Ok(())
}
