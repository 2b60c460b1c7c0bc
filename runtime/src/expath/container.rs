//! ZIP and gzip archives in memory, as lists of named entries.

use std::fmt::Display;
use std::io::{Cursor, Write};

use flate2::GzBuilder;
use flate2::read::MultiGzDecoder;
use foldhash::{HashMap, HashSet};
use xylon_xdm::atomic::{self, DateTimeValue, Duration};
use xylon_xdm::{Error, Result, Text, Type, Value, limits};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::ARCHIVE;
use super::octets::{Octets, afford};

const SECOND: i128 = Duration::MINUTE / 60;

fn unreadable(cause: impl Display) -> Error {
    ARCHIVE.error("read-error", format!("cannot read the archive: {cause}"))
}

fn unwritable(cause: impl Display) -> Error {
    ARCHIVE.error("read-error", format!("cannot make the archive: {cause}"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Zip,
    /// It has one entry, whose name may be empty.
    Gzip,
}

/// How an entry is to be compressed. The default is as it was before, or else deflated.
#[derive(Clone, Copy, Default)]
pub(super) struct Compression {
    is_stored: Option<bool>,
    level: Option<i64>,
}

impl Compression {
    pub fn new(method: Option<&str>, level: Option<i64>) -> Result<Self> {
        if let Some(level) = level.filter(|level| !(0..=9).contains(level)) {
            return Err(unwritable(format_args!("expected a level from 0 to 9, found {level}")));
        }
        let is_stored = match method.map(str::to_lowercase).as_deref() {
            None => level.map(|level| level == 0),
            Some("stored" | "store") => Some(true),
            Some("deflate" | "deflated") => Some(level == Some(0)),
            Some(other) => {
                return Err(unwritable(format_args!("expected deflate or stored, found {other}")));
            }
        };
        Ok(Self { is_stored, level })
    }
}

/// What an archive says of an entry. The sizes are its own claims.
#[derive(Clone)]
pub(super) struct Entry {
    pub name: String,
    pub size: u64,
    pub compressed_size: u64,
    pub modified: Option<DateTimeValue>,
    is_stored: bool,
}

pub(super) struct NewEntry {
    pub name: Text,
    pub content: Octets,
    pub modified: DateTimeValue,
    pub compression: Compression,
}

pub(super) struct Archive<'a> {
    bytes: &'a [u8],
    /// The ZIP archive, unless the format is gzip.
    zip: Option<ZipArchive<Cursor<&'a [u8]>>>,
    pub entries: Vec<Entry>,
    /// How many bytes have been read out. They count towards the memory together.
    extracted: usize,
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        if let [0x1F, 0x8B, .., a, b, c, d] = *bytes {
            let decoder = MultiGzDecoder::new(bytes);
            let header = decoder.header().ok_or_else(|| unreadable("its header is damaged"))?;
            let time = DateTimeValue::from_local(i128::from(header.mtime()) * SECOND, Some(0));
            let entry = Entry {
                name: String::from_utf8_lossy(header.filename().unwrap_or_default()).into_owned(),
                size: u32::from_le_bytes([a, b, c, d]).into(),
                compressed_size: bytes.len() as u64,
                modified: time.ok().filter(|_| header.mtime() > 0),
                is_stored: false,
            };
            return Ok(Self { bytes, zip: None, entries: vec![entry], extracted: 0 });
        }
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        let describe = |index| {
            let entry = zip.by_index_data(index).map_err(unreadable)?;
            Ok(Entry {
                name: entry.name().map_err(unreadable)?.into_owned(),
                size: entry.size(),
                compressed_size: entry.compressed_size(),
                modified: entry.last_modified().and_then(from_zip_time),
                is_stored: entry.compression() == CompressionMethod::Stored,
            })
        };
        let entries = (0..zip.len()).map(describe).collect::<Result<_>>()?;
        Ok(Self { bytes, zip: Some(zip), entries, extracted: 0 })
    }

    pub fn format(&self) -> Format {
        if self.zip.is_some() { Format::Zip } else { Format::Gzip }
    }

    /// How the entries that have content are compressed.
    pub fn method(&self) -> &'static str {
        let has =
            |is_stored| self.entries.iter().any(|it| it.size > 0 && it.is_stored == is_stored);
        match (has(true), has(false)) {
            (true, true) => "mixed",
            (true, false) => "stored",
            (false, _) => "deflate",
        }
    }

    fn index_of(&self, name: &str) -> Result<usize> {
        let indexed = self.zip.as_ref().and_then(|zip| zip.index_for_name(name));
        let index = indexed.or_else(|| self.entries.iter().position(|entry| entry.name == name));
        index.ok_or_else(|| ARCHIVE.error("unknown-entry", format!("there is no entry \"{name}\"")))
    }

    /// The content of an entry, whose bytes are counted against the limits as they come.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let index = self.index_of(name)?;
        limits::check()?;
        let content = match &mut self.zip {
            Some(zip) => {
                limits::read_to_end(zip.by_index(index).map_err(unreadable)?, 0, &name, unreadable)
            }
            None => limits::read_to_end(MultiGzDecoder::new(self.bytes), 0, &name, unreadable),
        }?;
        self.extracted += content.len();
        afford(self.extracted).map(|()| content)
    }

    /// The archive without some entries, and with others in the places of their namesakes or else at
    /// the end. The rest are copied as they are, without being decompressed.
    pub fn changed(mut self, deleted: &[Text], new: Vec<NewEntry>) -> Result<Vec<u8>> {
        let deleted =
            deleted.iter().map(|name| self.index_of(name)).collect::<Result<HashSet<_>>>()?;
        let new = without_repeats(new);
        let Some(zip) = &mut self.zip else {
            let keeps_old =
                deleted.is_empty() && new.iter().all(|it| *it.name != *self.entries[0].name);
            return match (keeps_old, new.is_empty()) {
                (true, true) => Ok(self.bytes.to_vec()),
                (true, false) => Err(unwritable("gzip holds exactly one entry")),
                (false, _) => Format::Gzip.create(new),
            };
        };
        let mut pending: HashMap<&str, _> = new.iter().map(|entry| (&*entry.name, entry)).collect();
        let (mut writer, mut total) = (ZipWriter::new(Cursor::new(Vec::new())), 0_usize);
        writer.set_raw_comment(zip.comment().into()).map_err(unwritable)?;
        for (index, old) in self.entries.iter().enumerate().filter(|it| !deleted.contains(&it.0)) {
            if let Some(entry) = pending.remove(&*old.name) {
                add(&mut writer, entry, old.is_stored)?;
                continue;
            }
            // Entries may overlap, so their sum can be far more than the archive.
            total = total.saturating_add(old.compressed_size.try_into().unwrap_or(usize::MAX));
            afford(total)?;
            writer
                .raw_copy_file(zip.by_index_raw(index).map_err(unreadable)?)
                .map_err(unwritable)?;
        }
        finish(writer, new.iter().filter(|entry| pending.contains_key(&*entry.name)))
    }
}

impl Format {
    pub fn named(name: Option<&str>) -> Result<Self> {
        match name.map(str::to_lowercase).as_deref() {
            None | Some("zip") => Ok(Self::Zip),
            Some("gzip") => Ok(Self::Gzip),
            Some(other) => Err(unwritable(format_args!("expected zip or gzip, found {other}"))),
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Zip { "zip" } else { "gzip" }
    }

    pub fn create(self, entries: Vec<NewEntry>) -> Result<Vec<u8>> {
        let entries = without_repeats(entries);
        if self == Self::Zip {
            return finish(ZipWriter::new(Cursor::new(Vec::new())), entries.iter());
        }
        let [entry] = &entries[..] else { return Err(unwritable("gzip holds exactly one entry")) };
        let level = entry.compression.level.map(|level| flate2::Compression::new(level as u32));
        let seconds = u32::try_from(entry.modified.instant(0) / SECOND).unwrap_or(0);
        let builder = GzBuilder::new().filename(entry.name.replace('\0', "")).mtime(seconds);
        let mut encoder = builder.write(Vec::new(), level.unwrap_or_default());
        encoder.write_all(&entry.content).and_then(|()| encoder.finish()).map_err(unwritable)
    }
}

/// Of entries with one name, the last takes the place of the first.
fn without_repeats(entries: Vec<NewEntry>) -> Vec<NewEntry> {
    let (mut kept, mut places) = (Vec::new(), HashMap::default());
    for entry in entries {
        let place = *places.entry(entry.name.to_string()).or_insert(kept.len());
        match kept.get_mut(place) {
            Some(earlier) => *earlier = entry,
            None => kept.push(entry),
        }
    }
    kept
}

type Writer = ZipWriter<Cursor<Vec<u8>>>;

fn finish<'e>(mut writer: Writer, entries: impl Iterator<Item = &'e NewEntry>) -> Result<Vec<u8>> {
    let mut total = 0;
    for entry in entries {
        total += entry.content.len();
        limits::afford(total)?;
        // EPUB and OpenDocument require that this entry can be read without decompressing.
        add(&mut writer, entry, &*entry.name == "mimetype")?;
    }
    Ok(writer.finish().map_err(unwritable)?.into_inner())
}

fn add(writer: &mut Writer, entry: &NewEntry, is_stored_by_default: bool) -> Result<()> {
    limits::check()?;
    let options = SimpleFileOptions::default().last_modified_time(to_zip_time(&entry.modified));
    if entry.name.ends_with('/') {
        return writer.add_directory(&*entry.name, options).map_err(unwritable);
    }
    let options = match entry.compression.is_stored.unwrap_or(is_stored_by_default) {
        true => options.compression_method(CompressionMethod::Stored),
        false => options
            .compression_method(CompressionMethod::Deflated)
            .compression_level(entry.compression.level),
    };
    writer.start_file(&*entry.name, options).map_err(unwritable)?;
    writer.write_all(&entry.content).map_err(unwritable)
}

/// ZIP has no time zones, and no years before 1980.
fn to_zip_time(time: &DateTimeValue) -> zip::DateTime {
    let (year, DateTimeValue { month, day, .. }) = (time.year.try_into().unwrap_or(0), *time);
    zip::DateTime::from_date_and_time(year, month, day, time.hour(), time.minute(), time.second())
        .unwrap_or_default()
}

fn from_zip_time(time: zip::DateTime) -> Option<DateTimeValue> {
    let date = format!("{}-{:02}-{:02}", time.year(), time.month(), time.day());
    let text = format!("{date}T{:02}:{:02}:{:02}", time.hour(), time.minute(), time.second());
    match &atomic::parse(&text, Type::DateTime).ok()? {
        Value::DateTime(time) => Some(**time),
        _ => None,
    }
}
