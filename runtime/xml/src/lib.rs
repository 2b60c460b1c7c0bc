//! Xylon's XML parser and serializers, with catalogs, XInclude and the splitting of large documents.

mod block;
mod catalog;
mod decoder;
mod edit;
mod encoding;
mod fragment;
mod html;
mod locate;
mod parse;
mod projection;
mod serialize;
mod split;
mod xinclude;

pub use catalog::{Catalog, ReadCatalog};
pub use edit::edit;
pub use encoding::{
    Encoding, decode, decode_as, decode_query, decode_text, decode_text_in, encoding_of,
};
pub use fragment::read_with_fragment;
pub use html::parse_html;
pub use locate::locate;
pub use parse::{
    EntityResolver, ExternalId, MOST_DTD_FAULTS, ParseOptions, PullParser, Version,
    decode_document, decode_document_in, normalize_xml_11_line_ends, parse_bytes, parse_fragment,
    parse_into, parse_stream, parse_text, without_declaration,
};
pub use projection::{PathId, Projection, Reach};
pub use serialize::{
    INDENT_SPACES, JSON_ESCAPES, Method, NEXT_IN_CHAIN, ParameterDocument, Parameters, serialize,
    serialize_to_string, serializer, write_json_escape,
};
pub use split::{SplitPath, split};
pub use xinclude::{InclusionHost, expand_inclusions};
