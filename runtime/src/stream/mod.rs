//! Reading documents as streams, chunk by chunk.
//!
//! Compiled code evaluates a path in each chunk that its origin stands in. A cursor moves from one to
//! the next, and knows which of the path's nodes have been given already. Each built-in here takes any
//! item, and deals with one that is not an unfinished node as with a stream of one chunk.

mod validation;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use foldhash::HashMap;
use xylon_xdm::{ChunkStart, Error, Node, QName, Result, TreeBuilder, Value, chars, limits, uri};

use self::validation::ValidatingFeed;
use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::functions::resource::redirected;
use crate::host::Feed;
use crate::support::schema::schema_at;

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[FUNCTIONS];

builtins! {
    DOCUMENT = builtin!(
        "xylon:stream-document($reference as xs:string, $base as xs:string?, $schema as xs:string*, $is-lax as xs:boolean?, $type as xs:QName?) as node()?",
        document(cx; reference, base, schema, is_lax, type_name), WORLD
    );
    CLOSE = builtin!(
        "xylon:stream-close($document as item(), $reads-rest as xs:boolean) as empty-sequence()",
        close(cx; document, reads_rest), WORLD
    );
    IS_UNFINISHED = builtin!("xylon:stream-is-unfinished($item as item()*) as xs:boolean", is_unfinished(item));
    COMPLETE = builtin!("xylon:stream-complete($item as item()) as item()", complete(cx; item), WORLD);
    SKIP = builtin!("xylon:stream-skip($node as node()) as node()", skip(cx; node), WORLD);
    OPEN = builtin!("xylon:stream-open($origin as item()) as item()", open(origin), WORLD);
    NEXT = builtin!("xylon:stream-next($cursor as item()) as item()?", next(cx; cursor), WORLD);
    OFFER = builtin!(
        "xylon:stream-offer($cursor as item(), $nodes as item()*, $waits as xs:boolean) as item()*",
        offer(cursor, nodes, waits), WORLD
    );
    NTH = builtin!(
        "xylon:stream-nth($cursor as item(), $counter as xs:integer, $items as item()*, $position as xs:integer, $counts-siblings as xs:boolean) as item()*",
        nth(cursor, counter, items, position, counts_siblings), WORLD
    );
    STORE = builtin!("xylon:stream-store($cursor as item(), $items as item()*) as empty-sequence()", store(cursor, items), WORLD);
    TAKE = builtin!("xylon:stream-take($cursor as item()) as item()?", take(cursor), WORLD);
}

/// The streams that are open, by their numbers.
#[derive(Default)]
struct Streams(HashMap<u64, Stream>);

struct Stream {
    feed: Box<dyn Feed>,
    /// The root of the latest chunk.
    chunk: Node,
}

/// About how many bytes of a document a node takes.
const BYTES_PER_NODE: usize = 32;

impl Context {
    /// The document node of a stream, in its first chunk.
    pub fn open_stream(&mut self, mut feed: Box<dyn Feed>) -> Result<Node> {
        let chunk = self.read_chunk(&mut *feed, None, None)?;
        if let Some(number) = chunk.chunk().map(|it| it.stream).filter(|_| chunk.is_unfinished()) {
            self.state::<Streams>().0.insert(number, Stream { feed, chunk: chunk.clone() });
        }
        Ok(chunk)
    }

    fn read_chunk(
        &mut self,
        feed: &mut dyn Feed,
        last: Option<&Node>,
        kept: Option<&Node>,
    ) -> Result<Node> {
        limits::check()?;
        let mut tree = TreeBuilder::new(self.names.clone(), feed.uri().map(Into::into));
        if let Some(uri) = feed.uri() {
            tree.set_document_uri(uri.into());
        }
        let start =
            last.map_or(Ok(ChunkStart::default()), |last| last.carry_over(kept, &mut tree))?;
        // Reading as much again as is kept makes a long node cost no more than its length.
        let carried = kept.map_or(0, |node| node.tree().size() - node.index()) as usize;
        let open = feed.read(carried.saturating_mul(BYTES_PER_NODE), &self.names, &mut tree)?;
        let root = self.prepared(feed.prepare(tree.finish()));
        root.set_chunk(last, start, open);
        Ok(root)
    }

    /// The latest chunk of the stream that a node is in.
    fn latest_chunk(&mut self, node: &Node) -> Result<Node> {
        let stream = node.chunk().and_then(|chunk| self.state::<Streams>().0.get(&chunk.stream));
        stream.map(|it| it.chunk.clone()).ok_or_else(has_passed)
    }

    /// Reads the chunk after the `latest`, and keeps all of one unfinished node in it.
    fn advance(&mut self, latest: &Node, kept: Option<&Node>) -> Result<Node> {
        let number = latest.chunk().map_or(0, |it| it.stream);
        // A stream that fails stays closed.
        let Stream { mut feed, .. } =
            self.state::<Streams>().0.remove(&number).ok_or_else(has_passed)?;
        crate::xslt::accumulator::carry_over(self, latest, kept);
        let chunk = self.read_chunk(&mut *feed, Some(latest), kept)?;
        self.state::<Streams>().0.insert(number, Stream { feed, chunk: chunk.clone() });
        Ok(chunk)
    }

    /// An unfinished node in the latest chunk, which must have all of it so far.
    fn latest(&mut self, node: &Node) -> Result<Node> {
        let latest = self.latest_chunk(node)?;
        node.ordinal()
            .and_then(|it| latest.at_ordinal(it))
            .filter(|it| it.ordinal().is_some())
            .ok_or_else(has_passed)
    }
}

fn has_passed() -> Error {
    Error::new(
        "XYST0001",
        "the content of a streamed node is needed, and the stream has gone past it",
    )
}

/// The document at a URI as a stream, if the host gives it as one. It is validated unless `is_lax` is absent.
fn document(
    cx: &mut Context,
    reference: &str,
    base: Option<&str>,
    schema: &Value,
    is_lax: Option<bool>,
    type_name: Option<&QName>,
) -> Result<Option<Node>> {
    let (reference, base_uri) = (chars::trim(reference), base.unwrap_or_default());
    let is_plain = |address: &str| uri::is_absolute(address) && !address.contains(['#', '?', '\\']);
    let address = Some(uri::resolve(base_uri, reference))
        .filter(|it| uri::is_valid(reference) && is_plain(it));
    let address = address.map(|it| redirected(cx, reference, base, it)).filter(|it| is_plain(it));
    let Some(mut feed) = address.map_or(Ok(None), |it| cx.host.stream(&it))? else {
        return Ok(None);
    };
    if let Some(is_lax) = is_lax {
        feed = Box::new(ValidatingFeed::new(
            feed,
            schema_at(cx, schema)?,
            is_lax,
            type_name,
            &cx.names,
        )?);
    }
    cx.open_stream(feed).map(Some)
}

/// Ends a stream. With `reads_rest`, what is left of it must be well-formed.
fn close(cx: &mut Context, document: &Value, reads_rest: bool) -> Result<Value> {
    let Some(document) = document.as_node().filter(|it| it.chunk().is_some()) else {
        return Ok(Value::Empty);
    };
    let mut latest = cx.latest_chunk(document).ok();
    while let Some(chunk) = latest.filter(|it| reads_rest && it.is_unfinished()) {
        latest = Some(cx.advance(&chunk, None)?);
    }
    cx.state::<Streams>().0.remove(&document.chunk().map_or(0, |it| it.stream));
    Ok(Value::Empty)
}

fn is_unfinished(item: &Value) -> bool {
    item.as_node().is_some_and(Node::is_unfinished)
}

fn complete(cx: &mut Context, item: Value) -> Result<Value> {
    let Some(node) = item.as_node().filter(|it| it.is_unfinished()) else { return Ok(item) };
    let mut node = cx.latest(node)?;
    while let Some(ordinal) = node.ordinal().filter(|_| node.is_unfinished()) {
        node = cx.advance(&node.root(), Some(&node))?.at_ordinal(ordinal).ok_or_else(has_passed)?;
    }
    Ok(node.into())
}

/// An unfinished node in a later chunk: the latest, or else a new one, for which `kept` stays whole.
fn later(cx: &mut Context, node: &Node, kept: Option<&Node>) -> Result<Node> {
    // Whatever has been done with the node's content may have moved the stream already.
    let mut latest = cx.latest_chunk(node)?;
    if latest.tree().id() == node.tree().id() {
        latest = cx.advance(&latest, kept)?;
    }
    latest.at_ordinal(node.place()).ok_or_else(has_passed)
}

fn skip(cx: &mut Context, node: &Node) -> Result<Node> {
    later(cx, node, None)
}

/// A place among the chunks that a node stands in.
struct Cursor {
    /// The node in the chunk that has been given last, or else as it was given.
    origin: Value,
    has_started: bool,
    /// The ordinal before which every node has been offered, if the origin was unfinished.
    done: Option<u64>,
    /// An unfinished node that is to be offered once it is whole.
    awaited: Option<Node>,
    /// The items that have been stored, and not yet taken.
    items: VecDeque<Value>,
    /// For each subscript, the parent whose children it is counting if it has one, and how many have come.
    counters: HashMap<i64, (Option<u64>, i64)>,
}

fn cursor(value: &Value) -> Result<std::cell::RefMut<'_, Cursor>> {
    let cursor = if let Value::Object(object) = value {
        object.downcast_ref::<RefCell<Cursor>>()
    } else {
        None
    };
    cursor.and_then(|it| it.try_borrow_mut().ok()).ok_or_else(|| Error::damaged("a cursor is none"))
}

fn open(origin: Value) -> Value {
    let cursor = Cursor {
        origin,
        has_started: false,
        done: None,
        awaited: None,
        items: VecDeque::new(),
        counters: HashMap::default(),
    };
    Value::Object(Rc::new(RefCell::new(cursor)))
}

/// The origin in the next chunk that has not been looked at, if it goes on.
fn next(cx: &mut Context, value: &Value) -> Result<Value> {
    let cursor = &mut *cursor(value)?;
    let is_first = !std::mem::replace(&mut cursor.has_started, true);
    let Some(origin) = cursor.origin.as_node().filter(|it| it.is_unfinished()) else {
        return Ok(if is_first { cursor.origin.clone() } else { Value::Empty });
    };
    let origin = if is_first {
        cursor.done = origin.ordinal();
        cx.latest(origin)?
    } else {
        later(cx, origin, cursor.awaited.take().as_ref())?
    };
    cursor.origin = origin.into();
    Ok(cursor.origin.clone())
}

/// The nodes of a path in one chunk that have not been given yet. With `waits`, they end before the
/// first that is unfinished.
fn offer(value: &Value, nodes: Value, waits: bool) -> Result<Value> {
    let cursor = &mut *cursor(value)?;
    let (Some(done), Some(origin)) = (cursor.done, cursor.origin.as_node()) else {
        return Ok(nodes);
    };
    let mut new = Vec::new();
    cursor.done = Some(origin.end_of_chunk());
    for node in
        nodes.iter().filter_map(|it| it.as_node().cloned()).filter(|it| it.ordinal() >= Some(done))
    {
        if waits && node.is_unfinished() {
            (cursor.done, cursor.awaited) = (node.ordinal(), Some(node));
            break;
        }
        new.push(node.into());
    }
    Ok(Value::from_items(new))
}

/// The new items that have a given position among all that have come, or among their own siblings.
fn nth(
    value: &Value,
    counter: i64,
    items: &Value,
    position: i64,
    counts_siblings: bool,
) -> Result<Value> {
    let cursor = &mut *cursor(value)?;
    let (counted, count) = cursor.counters.entry(counter).or_default();
    let is_wanted = |item: &Value| {
        let parent =
            item.as_node().filter(|_| counts_siblings).and_then(Node::parent).map(|it| it.place());
        *count = if std::mem::replace(counted, parent) == parent { *count + 1 } else { 1 };
        *count == position
    };
    Ok(items.iter().map(|item| item.into_owned()).filter(is_wanted).collect())
}

fn store(value: &Value, items: Value) -> Result<Value> {
    cursor(value)?.items.extend(items.into_items()?);
    Ok(Value::Empty)
}

fn take(value: &Value) -> Result<Value> {
    Ok(cursor(value)?.items.pop_front().unwrap_or(Value::Empty))
}
