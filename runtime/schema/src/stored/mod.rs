//! The components of a schema as bytes, from which they load without being read and checked again.
//!
//! What several components share is stored once, in a table. The bytes may be forged, so loading
//! checks every position, and that no type is derived from itself.

mod decode;
mod encode;
mod form;

#[cfg(test)]
mod tests {
    use xylon_xml::{ParseOptions, parse_bytes};

    use crate::{Schema, Validator};

    fn is_valid(schema: &Schema, content: &str) -> bool {
        let text = format!("<map xmlns='http://www.w3.org/2005/xpath-functions'>{content}</map>");
        let root = parse_bytes(text.into_bytes(), &ParseOptions::default()).unwrap().root();
        let mut validator = Validator::new(schema, root.names().clone(), None);
        let assessment = root.send_to(&mut validator).and_then(|()| validator.finish(|_| None));
        assessment.is_ok_and(|it| it.violations.is_empty())
    }

    const VALID: &str =
        "<number key='a'>1</number><array key='b'><string>x</string><null/></array>";

    #[test]
    fn a_loaded_schema_is_the_same() {
        let bytes = Schema::of_function_results().unwrap().encode().unwrap();
        let loaded = Schema::decode(&bytes).unwrap();
        assert!(is_valid(&loaded, VALID));
        assert!(!is_valid(&loaded, "<number key='a'>x</number>"));
        assert!(!is_valid(&loaded, "<null key='a'/><null key='a'/>"));
        assert_eq!(loaded.encode().unwrap(), bytes);
    }

    #[test]
    fn forged_bytes_are_refused_or_give_a_verdict() {
        let (bytes, mut refused) = (Schema::of_function_results().unwrap().encode().unwrap(), 0);
        for (at, byte) in (0..bytes.len()).flat_map(|at| [0, 1, 60, 127].map(|byte| (at, byte))) {
            let mut forged = bytes.clone();
            forged[at] = byte;
            match Schema::decode(&forged) {
                Ok(schema) => _ = is_valid(&schema, VALID),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 100, "{refused}");
    }
}
