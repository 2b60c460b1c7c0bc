//! The functions of the EXPath file module that list, make, copy, move and delete.
//!
//! Each asks the host about all that it would touch before it changes anything. None goes down
//! through a symbolic link.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use xylon_xdm::{List, Result, Text, Value, limits};

use super::FILE;
use super::file_content::replace;
use super::file_path::{failed, fault, readable, resolve, spelled, temp_dir};
use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    LIST = builtin!(
        "file:list($path as xs:string, $recursive as xs:boolean? := (), $pattern as xs:string? := ()) as xs:string*",
        list(cx; path, recursive, pattern), WORLD
    );
    CHILDREN = builtin!(
        "file:children($path as xs:string) as xs:string*",
        children(cx; path), WORLD
    );
    CREATE_DIR = builtin!(
        "file:create-dir($path as xs:string) as empty-sequence()",
        create_dir(cx; path), WORLD
    );
    CREATE_TEMP_DIR = builtin!(
        "file:create-temp-dir($prefix as xs:string? := (), $suffix as xs:string? := (), $folder as xs:string? := ()) as xs:string",
        create_temp_dir(cx; prefix, suffix, folder), WORLD
    );
    CREATE_TEMP_FILE = builtin!(
        "file:create-temp-file($prefix as xs:string? := (), $suffix as xs:string? := (), $folder as xs:string? := ()) as xs:string",
        create_temp_file(cx; prefix, suffix, folder), WORLD
    );
    COPY = builtin!(
        "file:copy($source as xs:string, $target as xs:string) as empty-sequence()",
        copy(cx; source, target), WORLD
    );
    MOVE = builtin!(
        "file:move($source as xs:string, $target as xs:string) as empty-sequence()",
        relocate(cx; source, target), WORLD
    );
    DELETE = builtin!(
        "file:delete($path as xs:string, $recursive as xs:boolean? := ()) as empty-sequence()",
        delete(cx; path, recursive), WORLD
    );
}

fn is_real_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir())
}

/// What is in a folder, in order of name, each folder before its own content.
fn members(folder: &Path, is_deep: bool) -> Result<Vec<PathBuf>> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        for entry in limits::ticking(fs::read_dir(&folder).map_err(failed(&folder))?) {
            let path = entry?.map_err(failed(&folder))?.path();
            if is_deep && is_real_folder(&path) {
                pending.push(path.clone());
            }
            found.push(path);
            List::check_len(found.len())?;
        }
    }
    found.sort_unstable();
    Ok(found)
}

/// A path, and all that is under it.
pub(super) fn tree(root: &Path) -> Result<Vec<PathBuf>> {
    let below = if root.is_dir() { members(root, true)? } else { Vec::new() };
    Ok([root.to_owned()].into_iter().chain(below).collect())
}

/// Resolves the path of a folder that is to be listed.
fn listable(cx: &Context, given: &str) -> Result<PathBuf> {
    let path = readable(cx, given)?;
    if path.is_dir() { Ok(path) } else { Err(fault("no-dir", &path, "is not a folder")) }
}

fn list(
    cx: &mut Context,
    folder: &str,
    is_deep: Option<bool>,
    glob: Option<&str>,
) -> Result<Value> {
    let folder = listable(cx, folder)?;
    let mut found = members(&folder, is_deep == Some(true))?;
    if let Some(glob) = glob {
        found.retain(|path| matches(glob, &path.file_name().unwrap_or_default().to_string_lossy()));
    }
    let relative =
        |path: &PathBuf| spelled(path.strip_prefix(&folder).unwrap_or(path), path.is_dir());
    found.iter().map(|path| Text::new(&relative(path)).map(Value::String)).collect()
}

/// Whether a name matches a pattern in which only `*` and `?` are special.
fn matches(glob: &str, name: &str) -> bool {
    let name: Vec<_> = name.chars().collect();
    // For each length of a start of the name, whether the pattern so far matches it.
    let mut reached = vec![false; name.len() + 1];
    reached[0] = true;
    for wanted in glob.chars() {
        if wanted == '*' {
            let Some(first) = reached.iter().position(|it| *it) else { return false };
            reached[first..].fill(true);
            continue;
        }
        for (at, found) in name.iter().enumerate().rev() {
            reached[at + 1] = reached[at] && (wanted == '?' || wanted == *found);
        }
        reached[0] = false;
    }
    reached[name.len()]
}

fn children(cx: &mut Context, folder: &str) -> Result<Value> {
    let found = members(&listable(cx, folder)?, false)?;
    found.iter().map(|path| Text::new(&spelled(path, path.is_dir())).map(Value::String)).collect()
}

/// Makes a folder and those above it. The caller has asked the host.
pub(super) fn make_folder(path: &Path) -> Result<()> {
    match path.ancestors().find(|ancestor| ancestor.exists()) {
        Some(file) if !file.is_dir() => Err(fault("exists", file, "is a file")),
        _ => fs::create_dir_all(path).map_err(failed(path)),
    }
}

fn create_dir(cx: &mut Context, path: &str) -> Result<()> {
    let path = resolve(cx, path)?;
    // Below a file there is no real path for the host to judge, so it is asked about the file.
    let file = path.ancestors().find(|ancestor| ancestor.is_file());
    cx.host.permit_writing(file.unwrap_or(&path))?;
    make_folder(&path)
}

/// Has `create` make something under a name that nothing in a folder has.
fn create_unique(
    cx: &mut Context,
    (prefix, suffix): (&str, &str),
    folder: Option<&str>,
    create: fn(&Path) -> io::Result<()>,
) -> Result<String> {
    if prefix.contains(std::path::is_separator) || suffix.contains(std::path::is_separator) {
        return Err(FILE.error("invalid-path", "expected a prefix and a suffix without separators"));
    }
    let folder = folder.map_or_else(|| temp_dir(cx), |folder| Ok(folder.to_owned()))?;
    let folder = resolve(cx, &folder)?;
    cx.host.permit_writing(&folder)?;
    if !folder.is_dir() {
        return Err(fault("no-dir", &folder, "is not a folder"));
    }
    loop {
        let path = folder.join(format!("{prefix}{:016x}{suffix}", RandomState::new().hash_one(0)));
        match create(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => limits::tick()?,
            outcome => {
                return outcome.map(|()| spelled(&path, path.is_dir())).map_err(failed(&path));
            }
        }
    }
}

fn create_temp_dir(
    cx: &mut Context,
    prefix: &str,
    suffix: &str,
    folder: Option<&str>,
) -> Result<String> {
    create_unique(cx, (prefix, suffix), folder, |path| {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(false).create(path)
    })
}

fn create_temp_file(
    cx: &mut Context,
    prefix: &str,
    suffix: &str,
    folder: Option<&str>,
) -> Result<String> {
    create_unique(cx, (prefix, suffix), folder, |path| {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.write(true).create_new(true).open(path).map(drop)
    })
}

/// A copy or a move that the host has allowed.
struct Transfer {
    source: PathBuf,
    target: PathBuf,
    /// Each file and folder, and where it goes.
    steps: Vec<(PathBuf, PathBuf)>,
}

impl Transfer {
    /// A source goes into a target that is a folder, and otherwise takes the target's name.
    fn plan(cx: &Context, source: &str, target: &str) -> Result<Self> {
        let (source, mut target) = (readable(cx, source)?, resolve(cx, target)?);
        let real = source.canonicalize().map_err(failed(&source))?;
        if target.is_dir() {
            target.extend(source.file_name());
        }
        cx.host.permit_writing(&target)?;
        let nearest = target.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
        if source.is_dir() && nearest.is_some_and(|nearest| nearest.starts_with(real)) {
            return Err(fault("cyclic", &target, "is within the folder that would go there"));
        }
        let mut steps = Vec::new();
        for from in tree(&source)? {
            let mut to = target.clone();
            to.extend(from.components().skip(source.components().count()));
            cx.host.permit_reading(&from)?;
            cx.host.permit_writing(&to)?;
            match (from.is_dir(), to.is_dir()) {
                (true, false) if to.exists() => return Err(fault("exists", &to, "is a file")),
                (false, true) => return Err(fault("is-dir", &to, "is a folder")),
                _ => steps.push((from, to)),
            }
        }
        Ok(Self { source, target, steps })
    }

    fn copy(&self, cx: &Context) -> Result<()> {
        let is_special = |path: &&PathBuf| !path.is_file() && !is_real_folder(path);
        let sources = self.steps.iter().map(|(from, _)| from);
        if let Some(special) = sources.skip(usize::from(self.source.is_dir())).find(is_special) {
            return Err(fault("io-error", special, "is neither a file nor a real folder"));
        }
        for (from, to) in &self.steps {
            limits::check()?;
            if from.is_dir() {
                make_folder(to)?;
                continue;
            }
            replace(cx, to, File::open(from).map_err(failed(from))?)?;
            if to.is_file() {
                let mode = from.metadata().map_err(failed(from))?.permissions();
                fs::set_permissions(to, mode).map_err(failed(to))?;
            }
        }
        Ok(())
    }
}

fn copy(cx: &mut Context, source: &str, target: &str) -> Result<()> {
    Transfer::plan(cx, source, target)?.copy(cx)
}

fn relocate(cx: &mut Context, source: &str, target: &str) -> Result<()> {
    let transfer = Transfer::plan(cx, source, target)?;
    let Transfer { source, target, .. } = &transfer;
    permit_removing(cx, source)?;
    if target.is_symlink() {
        permit_removing(cx, target)?;
    }
    if let Some(folder) = target.parent() {
        make_folder(folder)?;
    }
    match fs::rename(source, target) {
        Err(error)
            if matches!(error.kind(), ErrorKind::CrossesDevices | ErrorKind::DirectoryNotEmpty) =>
        {
            transfer.copy(cx).and_then(|()| remove(source))
        }
        outcome => outcome.map_err(failed(target)),
    }
}

/// Removing a name changes the folder that has it, and not what a symbolic link leads to.
fn permit_removing(cx: &Context, path: &Path) -> Result<()> {
    cx.host.permit_writing(path.parent().unwrap_or(path))?;
    if path.is_symlink() {
        return Ok(());
    }
    let mut real = tree(path)?.into_iter().filter(|member| !member.is_symlink());
    real.try_for_each(|member| cx.host.permit_writing(&member))
}

fn remove(path: &Path) -> Result<()> {
    let outcome =
        if is_real_folder(path) { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    match outcome {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(failed(path)(error)),
        _ => Ok(()),
    }
}

/// What does not exist is no error, as in version 4.0 of the module.
fn delete(cx: &mut Context, path: &str, is_deep: Option<bool>) -> Result<()> {
    let path = resolve(cx, path)?;
    permit_removing(cx, &path)?;
    if is_deep != Some(true) && is_real_folder(&path) && !members(&path, false)?.is_empty() {
        return Err(fault("is-dir", &path, "is a folder that is not empty"));
    }
    remove(&path)
}
