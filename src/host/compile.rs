//! Compiling, through the engine's cache of programs if it has one.

use std::sync::Arc;

use xylon_bytecode::{FORMAT_VERSION, Language, Options, Recipe, Source};

use super::linked::LinkedProgram;
use super::state::Host;
use crate::cache::DependencyLog;
use crate::{Engine, Error, Result};

/// The options that follow from an engine's settings.
pub(crate) fn default_options(engine: &Engine, language: Language) -> Options {
    let collations = engine.collations.iter().map(|(uri, _)| uri.clone()).collect();
    Options { language, collations, xml_11: engine.is_xml_11(), ..Options::default() }
}

/// Compiles one source that has this base URI.
pub(crate) fn compile_text(
    engine: &Engine,
    options: Options,
    uri: String,
    text: &str,
) -> Result<LinkedProgram> {
    let sources = vec![Source { uri, text: Arc::new(text.to_owned()) }];
    compile(engine, Recipe { options, sources })
}

/// Compiles a program, or takes it from the engine's cache.
pub(crate) fn compile(engine: &Engine, recipe: Recipe) -> Result<LinkedProgram> {
    let mut host = Host::new(engine);
    let Some(cache) = &engine.program_cache else { return compile_uncached(&host, recipe) };
    let key = cache_key(engine, &recipe)?;
    if let Some(executable) = cache.find(&key, &host) {
        return LinkedProgram::from_executable(engine, executable);
    }
    host.dependency_log = Some(DependencyLog::default());
    let program = compile_uncached(&host, recipe)?;
    if let Some(dependencies) = host.dependency_log.and_then(DependencyLog::into_dependencies) {
        cache.insert(key, dependencies, &program.shared.executable);
    }
    Ok(program)
}

/// Compiles a program, and leaves the cache as it is.
pub(crate) fn compile_uncached(host: &Host, recipe: Recipe) -> Result<LinkedProgram> {
    let dialect = recipe.options.dialect;
    let mut program = host.engine.bounded(|| xylon_compiler::compile(recipe, host))?;
    program.manifest.dialect = dialect;
    LinkedProgram::new(&host.engine, Arc::new(program))
}

/// A digest of everything that is known of a compilation before it starts.
fn cache_key(engine: &Engine, recipe: &Recipe) -> Result<[u8; blake3::OUT_LEN]> {
    let declared = &engine.extensions.declared;
    let sizes: Vec<_> = recipe.sources.iter().map(|it| (&it.uri, it.text.len())).collect();
    let release = (env!("CARGO_PKG_VERSION"), FORMAT_VERSION);
    // A static expression may compare dates.
    let options = (&recipe.options, engine.clock.read()?.timezone);
    let head = (release, options, &declared.functions, &declared.instructions, sizes);
    let mut hasher = blake3::Hasher::new();
    hasher.update(&postcard::to_allocvec(&head).map_err(Error::damaged)?);
    for source in &recipe.sources {
        hasher.update(source.text.as_bytes());
    }
    Ok(hasher.finalize().into())
}
