//! The EXPath archive module.

use std::path::{Component, Path};

use xylon_xdm::atomic::DateTimeValue;
use xylon_xdm::{Map, Node, Result, Text, TextBuilder, Type, Value, atomic, limits};

use super::container::{Archive, Compression, Entry, Format, NewEntry};
use super::octets::{Octets, afford, binary};
use super::{ARCHIVE, file_content, file_path, file_tree};
use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};
use crate::element_writer::ElementWriter;
use crate::functions::serialize::parameters_of;
use crate::{Context, Options};

builtins! {
    OPTIONS = builtin!(
        "arch:options($archive as xs:base64Binary) as element()",
        options(cx; archive), NEW_NODES
    );
    OPTIONS_MAP = builtin!(
        "arch:options-map($archive as xs:base64Binary) as map(xs:string, item()?)",
        options_map(archive)
    );
    ENTRY_NAMES = builtin!(
        "arch:entry-names($archive as xs:base64Binary) as xs:string*",
        entry_names(archive)
    );
    ENTRIES = builtin!(
        "arch:entries($archive as xs:base64Binary) as element()*",
        entries(cx; archive), NEW_NODES
    );
    ENTRIES_MAP = builtin!(
        "arch:entries-map($archive as xs:base64Binary, $content as xs:boolean? := ()) as map(xs:string, map(*))",
        entries_map(archive, content), CONTEXT
    );
    EXTRACT_BINARY = builtin!(
        "arch:extract-binary($archive as xs:base64Binary, $names as xs:string*) as xs:base64Binary*",
        extract_binary(archive, names), CONTEXT
    );
    EXTRACT_BINARY_MAP = builtin!(
        "arch:extract-binary-map($archive as xs:base64Binary, $entries as map(*)) as xs:base64Binary*",
        extract_binary_map(archive, entries), CONTEXT
    );
    EXTRACT_TEXT = builtin!(
        "arch:extract-text($archive as xs:base64Binary, $names as xs:string*, $encoding as xs:string? := ()) as xs:string*",
        extract_text(cx; archive, names, encoding), CONTEXT
    );
    EXTRACT_TEXT_MAP = builtin!(
        "arch:extract-text-map($archive as xs:base64Binary, $entries as map(xs:string, map(*)), $encoding as xs:string? := ()) as xs:string*",
        extract_text_map(cx; archive, entries, encoding), CONTEXT
    );
    EXTRACT_MAP = builtin!(
        "arch:extract-map($archive as xs:base64Binary, $entries as map(xs:string, map(*))) as map(xs:string, map(*))",
        extract_map(cx; archive, entries), CONTEXT
    );
    DELETE = builtin!(
        "arch:delete($archive as xs:base64Binary, $names as xs:string*) as xs:base64Binary",
        delete(archive, names)
    );
    DELETE_MAP = builtin!(
        "arch:delete-map($archive as xs:base64Binary, $entries as map(*)) as xs:base64Binary",
        delete_map(archive, entries)
    );
    CREATE = builtin!(
        "arch:create($names as xs:string*, $contents as xs:base64Binary*, $options as element()? := ()) as xs:base64Binary",
        create(cx; names, contents, options), CONTEXT
    );
    CREATE_MAP = builtin!(
        "arch:create-map($entries as map(xs:string, map(*)), $options as map(*)? := ()) as xs:base64Binary",
        create_map(cx; entries, options), CONTEXT
    );
    UPDATE = builtin!(
        "arch:update($archive as xs:base64Binary, $names as xs:string*, $contents as xs:base64Binary*, $modified as xs:dateTime? := ()) as xs:base64Binary",
        update(cx; archive, names, contents, modified), CONTEXT
    );
    UPDATE_MAP = builtin!(
        "arch:update-map($archive as xs:base64Binary, $entries as map(xs:string, map(*)), $defaults as map(*)? := ()) as xs:base64Binary",
        update_map(cx; archive, entries, defaults), CONTEXT
    );
    TO_FILES = builtin!(
        "arch:to-files($archive as xs:base64Binary) as empty-sequence()",
        to_files(cx; archive), WORLD
    );
    FROM_FILES = builtin!(
        "arch:from-files($paths as xs:string*) as xs:base64Binary",
        from_files(cx; paths), WORLD
    );
    TEXT = builtin!(
        "arch:text($texts as xs:string*, $encoding as xs:string? := ()) as xs:base64Binary",
        text(texts, encoding)
    );
    XML = builtin!(
        "arch:xml($items as item()*, $parameters as item()? := (), $encoding as xs:string? := ()) as xs:base64Binary",
        xml(cx; items, parameters, encoding), CONTEXT
    );
}

fn string(text: &'static str) -> Value {
    Text::constant(text).into()
}

/// An element that describes an archive or an entry. The drafts of the module differ on whether a
/// property is an attribute or a child with a `value`, so it is both.
fn description(cx: &Context, name: &str, text: &str, properties: &[(&str, Value)]) -> Result<Node> {
    let mut out = ElementWriter::new(&cx.names, None, false)?.in_namespace(ARCHIVE.1);
    out.start(name)?;
    for (name, value) in properties {
        out.attribute(name, &value.string()?)?;
    }
    out.text(text)?;
    for (name, value) in properties {
        out.start(name)?;
        out.attribute("value", &value.string()?)?;
        out.end()?;
    }
    out.end()?;
    out.finish()
}

fn map_of(properties: impl IntoIterator<Item = (&'static str, Value)>) -> Map {
    let mut map = Map::with_capacity(0);
    for (name, value) in properties {
        map.insert(string(name), value);
    }
    map
}

fn options(cx: &mut Context, archive: Octets) -> Result<Node> {
    let archive = Archive::open(&archive)?;
    let (format, method) = (string(archive.format().name()), string(archive.method()));
    let properties = [("format", format), ("algorithm", method.clone()), ("compression", method)];
    description(cx, "options", "", &properties)
}

fn options_map(archive: Octets) -> Result<Map> {
    let archive = Archive::open(&archive)?;
    Ok(map_of([
        ("format", string(archive.format().name())),
        ("compression", string(archive.method())),
    ]))
}

fn entry_names(archive: Octets) -> Result<Value> {
    let archive = Archive::open(&archive)?;
    archive.entries.iter().map(|entry| Text::new(&entry.name).map(Value::String)).collect()
}

fn properties(entry: &Entry) -> Result<Vec<(&'static str, Value)>> {
    let size = |bytes: u64| Value::from(usize::try_from(bytes).unwrap_or(usize::MAX));
    let mut properties = vec![
        ("name", Text::new(&entry.name)?.into()),
        ("size", size(entry.size)),
        ("compressed-size", size(entry.compressed_size)),
    ];
    properties.extend(entry.modified.map(|time| ("last-modified", time.into())));
    Ok(properties)
}

fn entries(cx: &mut Context, archive: Octets) -> Result<Value> {
    let describe = |entry: &Entry| description(cx, "entry", &entry.name, &properties(entry)?);
    Archive::open(&archive)?.entries.iter().map(|entry| describe(entry).map(Value::Node)).collect()
}

fn entries_map(archive: Octets, has_content: Option<bool>) -> Result<Map> {
    let (mut archive, mut all) = (Archive::open(&archive)?, Map::with_capacity(0));
    for (index, entry) in archive.entries.clone().iter().enumerate() {
        let mut own = map_of(properties(entry)?);
        own.insert(string("position"), (index + 1).into());
        if has_content == Some(true) {
            own.insert(string("content"), binary(archive.read(&entry.name)?));
        }
        all.insert(Text::new(&entry.name)?.into(), own.into());
    }
    Ok(all)
}

fn keys(map: &Map) -> Value {
    map.iter().map(|(key, _)| key.clone()).collect()
}

/// The properties that a map of entries has for one.
fn options_in(value: &Value) -> Options<'_> {
    Options(if let Value::Map(map) = value { Some(map) } else { None })
}

fn word(options: Options, name: &'static str) -> Result<Option<Text>> {
    options.coerced(name, Type::String)?.map(|value| value.string()).transpose()
}

fn extract_binary(archive: Octets, names: &Value) -> Result<Value> {
    let mut archive = Archive::open(&archive)?;
    stored(names).iter().map(|name| archive.read(&name.string()?).map(binary)).collect()
}

fn extract_binary_map(archive: Octets, entries: &Map) -> Result<Value> {
    extract_binary(archive, &keys(entries))
}

fn read_text(
    cx: &Context,
    archive: &mut Archive,
    name: &Value,
    label: Option<&str>,
) -> Result<Value> {
    let (encoding, bytes) = (ARCHIVE.encoding(label)?, archive.read(&name.string()?)?);
    Ok(Text::new(&ARCHIVE.decode(cx, bytes, encoding, "decoding-error")?)?.into())
}

fn extract_text(
    cx: &mut Context,
    archive: Octets,
    names: &Value,
    label: Option<&str>,
) -> Result<Value> {
    let mut archive = Archive::open(&archive)?;
    stored(names).iter().map(|name| read_text(cx, &mut archive, name, label)).collect()
}

fn extract_text_map(
    cx: &mut Context,
    archive: Octets,
    entries: &Map,
    label: Option<&str>,
) -> Result<Value> {
    let mut archive = Archive::open(&archive)?;
    let read = |(name, own): (&Value, &Value)| {
        read_text(cx, &mut archive, name, word(options_in(own), "encoding")?.as_deref().or(label))
    };
    entries.iter().map(read).collect()
}

fn extract_map(cx: &mut Context, archive: Octets, entries: &Map) -> Result<Map> {
    let (mut archive, mut filled) = (Archive::open(&archive)?, Map::with_capacity(entries.len()));
    for (name, own) in entries.iter() {
        let content = match word(options_in(own), "encoding")? {
            Some(label) => read_text(cx, &mut archive, name, Some(&label))?,
            None => binary(archive.read(&name.string()?)?),
        };
        let mut own: Map = item(own.clone())?;
        own.insert(string("content"), content);
        filled.insert(name.clone(), own.into());
    }
    Ok(filled)
}

fn delete(archive: Octets, names: &Value) -> Result<Vec<u8>> {
    if names.is_empty() {
        return Ok(archive.to_vec());
    }
    let names = stored(names).iter().map(Value::string).collect::<Result<Vec<_>>>()?;
    Archive::open(&archive)?.changed(&names, Vec::new())
}

fn delete_map(archive: Octets, entries: &Map) -> Result<Vec<u8>> {
    delete(archive, &keys(entries))
}

fn paired(
    names: &Value,
    contents: &Value,
    modified: DateTimeValue,
    compression: Compression,
) -> Result<Vec<NewEntry>> {
    if names.len() != contents.len() {
        let message = format!("found {} names for {} contents", names.len(), contents.len());
        return Err(ARCHIVE.error("entry-data-mismatch", message));
    }
    let entry = |(name, content): (&Value, &Value)| {
        Ok(NewEntry {
            name: name.string()?,
            content: item(content.clone())?,
            modified,
            compression,
        })
    };
    stored(names).iter().zip(stored(contents)).map(entry).collect()
}

fn create(
    cx: &mut Context,
    names: &Value,
    contents: &Value,
    options: Option<&Node>,
) -> Result<Vec<u8>> {
    let option = |name: &str| {
        let child = || options?.children().find(|child| child.local_name() == name);
        let value = || child()?.attribute("", "value").map(str::to_owned);
        options?.attribute("", name).map(str::to_owned).or_else(value)
    };
    let method = option("algorithm").or_else(|| option("compression"));
    let compression = Compression::new(method.as_deref(), None)?;
    let entries = paired(names, contents, cx.current_date_time()?, compression)?;
    Format::named(option("format").as_deref())?.create(entries)
}

fn update(
    cx: &mut Context,
    archive: Octets,
    names: &Value,
    contents: &Value,
    modified: Option<&DateTimeValue>,
) -> Result<Vec<u8>> {
    let modified = modified.copied().map_or_else(|| cx.current_date_time(), Ok)?;
    Archive::open(&archive)?
        .changed(&[], paired(names, contents, modified, Compression::default())?)
}

/// The entries that a map describes: by their positions, and then those that have none by name.
fn described(cx: &mut Context, entries: &Map, defaults: Option<&Map>) -> Result<Vec<NewEntry>> {
    let (now, defaults, mut found) = (cx.current_date_time()?, Options(defaults), Vec::new());
    for entry in limits::ticking(entries.iter()) {
        let (name, own) = entry.map(|(name, own)| (name, options_in(own)))?;
        let having = |name| if own.get(name).is_some() { own } else { defaults };
        let property = |name, wanted| having(name).coerced(name, wanted);
        let label = word(having("encoding"), "encoding")?;
        let content = match own.get("content").filter(|content| !content.is_empty()) {
            None => Octets::default(),
            Some(given) if given.as_text().is_some() => text(given, label.as_deref())?.into(),
            Some(given) => item(given.clone())?,
        };
        let modified = match property("last-modified", Type::DateTime)?.as_ref().map(Value::base) {
            Some(Value::DateTime(time)) => **time,
            _ => now,
        };
        let level = property("compression-level", Type::Integer)?.map(item).transpose()?;
        let method = word(having("compression"), "compression")?;
        let compression = Compression::new(method.as_deref(), level)?;
        let position: Option<i64> =
            own.coerced("position", Type::Integer)?.map(item).transpose()?;
        found.push((position, NewEntry { name: name.string()?, content, modified, compression }));
    }
    found.sort_by_cached_key(|(position, entry)| {
        (position.is_none(), *position, entry.name.to_string())
    });
    if let Some(pair) = found.windows(2).find(|pair| pair[0].0.is_some() && pair[0].0 == pair[1].0)
    {
        let message = format!("{} and {} have the same position", pair[0].1.name, pair[1].1.name);
        return Err(ARCHIVE.error("duplicate-position", message));
    }
    Ok(found.into_iter().map(|(_, entry)| entry).collect())
}

fn create_map(cx: &mut Context, entries: &Map, options: Option<&Map>) -> Result<Vec<u8>> {
    let format = Format::named(word(Options(options), "format")?.as_deref())?;
    format.create(described(cx, entries, options)?)
}

fn update_map(
    cx: &mut Context,
    archive: Octets,
    entries: &Map,
    defaults: Option<&Map>,
) -> Result<Vec<u8>> {
    Archive::open(&archive)?.changed(&[], described(cx, entries, defaults)?)
}

/// Unpacks into the working folder, once every name is known to stay within it.
fn to_files(cx: &mut Context, archive: Octets) -> Result<()> {
    let (mut archive, folder) = (Archive::open(&archive)?, cx.host.working_folder()?);
    let names: Vec<_> = archive.entries.iter().map(|entry| entry.name.clone()).collect();
    let path_of = |name: &str| folder.join(name).components().collect::<std::path::PathBuf>();
    for name in &names {
        let is_inward = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if name.is_empty() || !Path::new(name).components().all(is_inward) {
            let message = format!("expected a path within the folder, found the entry \"{name}\"");
            return Err(ARCHIVE.error("read-error", message));
        }
        cx.host.permit_writing(&path_of(name))?;
    }
    for name in &names {
        match name.ends_with('/') {
            true => file_tree::make_folder(&path_of(name))?,
            false => file_content::replace(cx, &path_of(name), &*archive.read(name)?)?,
        }
    }
    Ok(())
}

/// Packs files and folders. Those within the working folder keep their paths from there.
fn from_files(cx: &mut Context, paths: &Value) -> Result<Vec<u8>> {
    let (folder, mut entries, mut total) = (cx.host.working_folder()?, Vec::new(), 0);
    for given in stored(paths) {
        let root = file_path::readable(cx, &given.string()?)?;
        let base = if root.starts_with(&folder) { &folder } else { root.parent().unwrap_or(&root) };
        for path in file_tree::tree(&root)?.iter().filter(|path| *path != base) {
            cx.host.permit_reading(path)?;
            let relative = path.strip_prefix(base).unwrap_or(path);
            let name =
                file_path::spelled(relative, path.is_dir()).replace(std::path::MAIN_SEPARATOR, "/");
            let content = if path.is_dir() { Vec::new() } else { file_content::content_of(path)? };
            total += content.len();
            afford(total)?;
            entries.push(NewEntry {
                name: Text::new(&name)?,
                content: content.into(),
                modified: file_path::modified(path)?,
                compression: Compression::default(),
            });
        }
    }
    Format::Zip.create(entries)
}

fn text(texts: &Value, label: Option<&str>) -> Result<Vec<u8>> {
    let mut joined = TextBuilder::default();
    for text in stored(texts) {
        joined.push_str(&atomic::cast(text, Type::String)?.string()?)?;
    }
    ARCHIVE.encode(&joined, ARCHIVE.encoding(label)?, "decoding-error")
}

fn xml(cx: &mut Context, items: &Value, given: &Value, label: Option<&str>) -> Result<Vec<u8>> {
    let mut parameters = parameters_of(cx, given)?;
    if label.is_some() {
        parameters.set("encoding", ARCHIVE.encoding(label)?.name())?;
    }
    let text = xylon_xml::serialize_to_string(items, &parameters, &cx.names)?;
    ARCHIVE.encode(&text, parameters.output_encoding()?, "decoding-error")
}
