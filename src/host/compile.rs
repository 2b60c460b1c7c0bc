//! Compiling, through the engine's cache of programs if it has one.

use std::rc::Rc;
use std::sync::Arc;

use xylon_bytecode::{FORMAT_VERSION, Language, Options, Source, SourceBundle};

use super::linked::LinkedProgram;
use super::on_demand::OnDemand;
use super::state::Host;
use crate::cache::{DependencyLog, is_wrapper};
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
    compile(engine, SourceBundle { options, sources }, None)
}

/// Compiles a program, or takes it from the engine's cache. A stylesheet of at least `on_demand`
/// bytes defers its templates, unless the cache has seen it before and so is to keep it now.
pub(crate) fn compile(
    engine: &Engine,
    bundle: SourceBundle,
    on_demand: Option<usize>,
) -> Result<LinkedProgram> {
    let mut host = Host::new(engine);
    let on_demand = on_demand.filter(|_| bundle.options.language == Language::Xslt);
    let Some(cache) = &engine.program_cache else {
        return compile_by(Rc::new(host), bundle, on_demand);
    };
    let wrapper = (cache.is_on_disk() && is_wrapper(&bundle)).then(|| &*bundle.sources[0].uri);
    let key = cache_key(engine, &bundle, wrapper.is_none())?;
    if let Some(executable) = cache.find(&key, wrapper, &host) {
        return LinkedProgram::from_executable(engine, executable);
    }
    host.dependency_log = Some(DependencyLog::default());
    let host = Rc::new(host);
    let program = compile_by(host.clone(), bundle, on_demand.filter(|_| !cache.has_seen(&key)))?;
    if program.shared.on_demand.get().is_some() {
        cache.mark_seen(&key);
    } else if let Some(log) = Rc::into_inner(host).and_then(|host| host.dependency_log)
        && let Some(dependencies) = log.into_dependencies()
    {
        cache.insert(key, dependencies, &program.shared.executable);
    }
    Ok(program)
}

/// Compiles a whole program, and leaves the cache as it is.
pub(crate) fn compile_uncached(host: &Host, bundle: SourceBundle) -> Result<LinkedProgram> {
    let dialect = bundle.options.dialect;
    let mut program = host.engine.bounded(|| xylon_compiler::compile(bundle, host))?;
    program.manifest.dialect = dialect;
    LinkedProgram::new(&host.engine, Arc::new(program))
}

fn compile_by(
    host: Rc<Host>,
    bundle: SourceBundle,
    on_demand: Option<usize>,
) -> Result<LinkedProgram> {
    let Some(least_bytes) = on_demand else { return compile_uncached(&host, bundle) };
    let (engine, dialect) = (host.engine.clone(), bundle.options.dialect);
    let (mut program, suspended) =
        engine.bounded(|| xylon_compiler::compile_on_demand(bundle, host, least_bytes))?;
    let rest = suspended.map(|suspended| Arc::new(OnDemand::new(suspended)));
    (program.manifest.dialect, program.pieces) = (dialect, rest.clone().map(|it| it as _));
    let program = LinkedProgram::new(&engine, Arc::new(program))?;
    if let Some(rest) = rest {
        program.shared.on_demand.get_or_init(|| rest);
    }
    Ok(program)
}

/// The program with the code of all its templates, which is compiled now if it has deferred any.
pub(crate) fn whole(program: &LinkedProgram) -> Result<LinkedProgram> {
    let Some(rest) = program.shared.on_demand.get() else { return Ok(program.clone()) };
    let shared = match rest.whole.get() {
        Some(known) => known,
        None => {
            let bundle = program.bytecode().source_bundle()?.clone();
            let compiled = compile_uncached(&Host::quiet(&program.engine), bundle)?;
            rest.whole.get_or_init(|| compiled.shared)
        }
    };
    Ok(LinkedProgram { engine: program.engine.clone(), shared: shared.clone() })
}

/// The program as the run that is being prepared needs it.
pub(crate) fn for_run(program: &LinkedProgram) -> Result<LinkedProgram> {
    match program.shared.on_demand.get() {
        Some(rest) if !rest.claim_run() => whole(program),
        _ => Ok(program.clone()),
    }
}

/// A digest of everything that is known of a compilation before it starts.
fn cache_key(
    engine: &Engine,
    bundle: &SourceBundle,
    has_uris: bool,
) -> Result<[u8; blake3::OUT_LEN]> {
    let declared = &engine.extensions.declared;
    // The lengths tell where each text ends, since the texts are hashed one after the other.
    let sizes: Vec<_> =
        bundle.sources.iter().map(|it| (has_uris.then_some(&it.uri), it.text.len())).collect();
    let release = (env!("CARGO_PKG_VERSION"), FORMAT_VERSION);
    // A static expression may compare dates.
    let options = (&bundle.options, engine.clock.read()?.timezone);
    let head = (release, options, &declared.functions, &declared.instructions, sizes);
    let mut hasher = blake3::Hasher::new();
    hasher.update(&postcard::to_allocvec(&head).map_err(Error::damaged)?);
    for source in &bundle.sources {
        hasher.update(source.text.as_bytes());
    }
    Ok(hasher.finalize().into())
}
